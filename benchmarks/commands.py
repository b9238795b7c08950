start_up = large_runs = print
