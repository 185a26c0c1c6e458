"""Memory, threads and progress.

memory.py         how much memory is free, and refusing work that would not fit
threads.py        how many threads to use, and limiting BLAS's threads
progress.py       progress reporting for long-running work
progress_bar.py   a tqdm bar that leaves the caller's process unchanged
own_process.py    garbage collector and allocator tuning, for opmax's own processes only
"""
