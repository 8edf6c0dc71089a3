-- The results of a few of the largest runs, each in a partition. See hotspot_data.open_own_results.
create table hotspot_data.own_result (like hotspot_data.large_result)
partition by list (((fid >> 32)::integer));  -- noqa: PRS
