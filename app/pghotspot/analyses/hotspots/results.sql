-- add_result_set --
-- What a run's results have in common.
insert into hotspot_data.result_set (run_id, size, radius, events, length)
values (%(run_id)s, %(size)s, %(radius)s, nullif(%(events)s, 1), %(length)s);

-- claim_large_results --
-- Wait a moment for the turn to write a large run, and tell whether it came.
select hotspot_data.claim_large_results();

-- summarize_results --
-- Bring the index up to date with some rows of a large run.
select hotspot_data.summarize_results(%(first_fid)s, %(last_fid)s);

-- close_large_results --
-- After the last of them.
select hotspot_data.close_large_results();

-- open_own_results --
-- Make a table for one run's results and give its name, if there may be another.
select hotspot_data.open_own_results(%(run_id)s);

-- close_own_results --
-- Index it, and make it part of the results.
select hotspot_data.close_own_results(%(run_id)s);
