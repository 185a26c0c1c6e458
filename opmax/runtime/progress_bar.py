"""A progress bar that leaves the caller's process as it is."""

import threading

from tqdm import tqdm


class ProgressBar(tqdm):
    """tqdm, without its monitoring thread and its lock for processes.

    Making that lock would fix multiprocessing's start method, which is the caller's to choose.
    """

    monitor_interval = 0


ProgressBar.set_lock(threading.RLock())
