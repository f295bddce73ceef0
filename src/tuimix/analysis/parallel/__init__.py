"""Where the work runs: a pool of threads, and a process of its own."""
