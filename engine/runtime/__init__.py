"""Where and when work runs: the cache, the thread pool, background jobs and Dask."""
