"""The machine and the moment: free memory, threads, and the progress of long work."""
