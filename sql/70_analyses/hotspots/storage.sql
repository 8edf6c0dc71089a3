-- How the results of detections are stored and removed. A query locks every table that it may read, so their number
-- is bounded: runs share small_result and large_result, and only a few of the largest have a partition of own_result.
-- The migration that makes the first two explains their columns.

create or replace view hotspot_data.result as
select
    e.fid,
    e.run_id,
    e.event_id,
    coalesce(e.radius, s.radius) as radius,
    coalesce(e.n, e.large_n) as n,
    e.l,
    nullif(coalesce(e.k, coalesce(e.n, e.large_n) * (s.length / (s.events - 1))), 'NaN') as k,
    nullif(
        coalesce(
            e.z,
            (coalesce(e.n, e.large_n) * s.length / (s.events - 1) - e.l)
            / sqrt(s.length * e.l * (1 - e.l / s.length) / (s.events - 1))
        ),
        'NaN'
    ) as z,
    nullif(coalesce(e.significance, 1), 'NaN') as significance,
    nullif(coalesce(e.p_value, 0), 'NaN') as p_value,
    nullif(coalesce(e.q_value, 0), 'NaN') as q_value,
    e.is_hotspot,
    e.capped,
    e.time,
    e.category,
    coalesce(e.count, 1) as count,
    e.edge_id,
    e.offset_m,
    e.longitude,
    e.latitude,
    e.geom
from (
    select * from hotspot_data.small_result  -- noqa: AM07
    union all
    select
        *,
        (fid >> 32)::integer as run_id,
        st_point(longitude, latitude, 4326)::geometry (point, 4326) as geom
    from (
        select * from hotspot_data.large_result  -- noqa: AM07
        union all
        select * from hotspot_data.own_result
    ) as narrow
) as e
inner join hotspot_data.result_set as s on e.run_id = s.run_id
-- Always true. The planner trusts a BRIN index only if it is asked about a column whose order it knows.
where e.fid > 0;

-- Make a table for one run, and give its name, or null if 16 runs have one already. Filling a table that stands alone,
-- and indexing it afterwards, takes half as long as adding to a shared one, and dropping it takes no time at all.
create or replace function hotspot_data.open_own_results(run integer) returns text
language plpgsql security definer set search_path from current as $$
declare
    tbl text := 'hotspot_data.own_result_' || run;
begin
    if (select count(*) from pg_inherits where inhparent = 'hotspot_data.own_result'::regclass) >= 16 then
        return null;
    end if;
    execute format(
        'create table %1$s (like hotspot_data.own_result, check (%2$s is not null and %2$s = %3$s))',
        tbl, '(fid >> 32)::integer', run);
    perform hotspot_data.let_analysts_fill(tbl);
    return tbl;
end $$;

-- Index that table and attach it, which keeps no reader waiting. A parallel build would crash an older PostGIS.
create or replace function hotspot_data.close_own_results(run integer) returns void
language plpgsql security definer set search_path from current set default_statistics_target = 10
set max_parallel_maintenance_workers = 0 as $$
begin
    execute format(
        'create index on %1$s using brin (
            fid, ((fid >> 32)::integer), (st_point(longitude, latitude, 4326)::geometry (point, 4326))
        ) with (pages_per_range = 16);
        analyze %1$s;
        alter table hotspot_data.own_result attach partition %1$s for values in (%2$s)',
        'hotspot_data.own_result_' || run, run);
    analyze (skip_locked) hotspot_data.run (id), hotspot_data.result_set (run_id);
end $$;

-- Take the turn to write a large run to the shared table, until the transaction ends. Gives false if that takes long.
--
-- The lock keeps no reader waiting. It keeps large runs out of each other's page ranges. It also keeps VACUUM
-- from summarizing a range that is being written to, which crashes the server before PostGIS 3.5.1. The wait is
-- long enough for autovacuum to give way.
create or replace function hotspot_data.claim_large_results() returns boolean
language plpgsql security definer set search_path from current set lock_timeout = 0 as $$
begin
    perform set_config('lock_timeout', (setting::integer + 500)::text, true) from pg_settings
    where name = 'deadlock_timeout';
    lock hotspot_data.large_result in share update exclusive mode;
    return true;
exception when lock_not_available then
    return false;
end $$;

-- Summarize anew the page ranges that these rows went to. Every query reads a range that has no summary, and an
-- old summary only ever widens.
create or replace function hotspot_data.summarize_results(first_fid bigint, last_fid bigint) returns void
language plpgsql security definer set search_path from current set jit = off set enable_seqscan = off
set max_parallel_workers_per_gather = 0 as $$
declare
    written record;
begin
    for written in
        select indexrelid::regclass as index, page
        from (
            select distinct tableoid, (ctid::text::point)[0]::bigint / 32 * 32 as page from hotspot_data.large_result
            where fid between first_fid and last_fid and fid % 16 = 0
        ) as ranges
        inner join pg_index on indrelid = ranges.tableoid
        inner join pg_inherits on inhrelid = indexrelid and inhparent = 'hotspot_data.large_result_ranges'::regclass
    loop
        perform brin_desummarize_range(written.index, written.page);
        perform brin_summarize_range(written.index, written.page);
    end loop;
end $$;

-- After the last rows of a large run. Without statistics, the planner would not use the index.
create or replace function hotspot_data.close_large_results() returns void
language plpgsql security definer set search_path from current set default_statistics_target = 10 as $$
declare
    part record;
begin
    for part in
        select indexrelid::regclass as index, indrelid::regclass as tbl
        from pg_inherits inner join pg_index on indexrelid = inhrelid
        where inhparent = 'hotspot_data.large_result_ranges'::regclass
    loop
        perform brin_summarize_new_values(part.index);
        execute format('analyze %s', part.tbl);
    end loop;
    -- If it took them for one row, it would read the index once for each run.
    analyze (skip_locked) hotspot_data.run (id), hotspot_data.result_set (run_id);
end $$;

-- From a run's hotspots in the finest cells, each of which may be given more than once.
create or replace function hotspot_data.store_run_cells(
    run integer, xs integer[], ys integer[], counts bigint[], highest double precision[]
) returns void
language sql security definer set search_path from current set jit = off as $$
    insert into hotspot_data.run_cell (run_id, level, x, y, hotspots, max_z, geom)
    select run, *, hotspot_data.cell_shape(level, x, y)
    from (
        select 18 - up as level, x >> up as x, y >> up as y, sum(hotspots), max(max_z)
        from unnest(xs, ys, counts, highest) as finest (x, y, hotspots, max_z), generate_series(0, 14, 2) as up
        group by 1, 2, 3 order by 1, 2, 3
    ) as cells
$$;

-- Delete up to 100,000 results of removed runs, which no view shows any more. Gives whether it deleted any.
create or replace function hotspot_data.sweep_rows() returns boolean
language plpgsql set search_path from current set jit = off set enable_seqscan = off as $$
declare
    allowed bigint := 100000;
    gone hotspot_data.result_set;
    base bigint;
    kept bigint;
begin
    for gone in
        select * from hotspot_data.result_set as s
        where not exists (select from hotspot_data.run where id = s.run_id)
        order by size for update skip locked
    loop
        if to_regclass('hotspot_data.own_result_' || gone.run_id) is not null then
            gone.size := 0;
        end if;
        base := gone.run_id::bigint << 32;
        kept := greatest(gone.size - allowed, 0);
        delete from hotspot_data.small_result where fid >= base + kept and fid < base + gone.size;
        if not found then
            delete from hotspot_data.large_result where fid >= base + kept and fid < base + gone.size;
        end if;
        if kept > 0 then
            update hotspot_data.result_set set size = kept where run_id = gone.run_id;
            return true;
        end if;
        delete from hotspot_data.result_set where run_id = gone.run_id;
        allowed := allowed - gone.size;
    end loop;
    return gone.run_id is not null;
end $$;

-- A short step in giving back the space of removed runs. Call it in a transaction of its own, until it gives false.
-- Dropping a table needs its parent for a moment, so while that is being read, the table is left for next time.
create or replace function hotspot_data.sweep_results() returns boolean
language plpgsql security definer set search_path from current set lock_timeout = '10ms' as $$
declare
    gone text := (
        select string_agg(inhrelid::regclass::text, ', ') from pg_inherits
        where inhparent = 'hotspot_data.own_result'::regclass and not exists (
            select from hotspot_data.run where id = substring(inhrelid::regclass::text from '\d+$')::integer));
begin
    if hotspot_data.sweep_rows() then
        return true;
    elsif gone is not null then
        execute 'drop table if exists ' || gone;
    end if;
    return false;
exception when lock_not_available then
    return false;
end $$;

create or replace function hotspot_data.sweep_after_removal() returns trigger
language plpgsql security definer set search_path from current as $$
begin
    perform hotspot_data.sweep_rows();
    return null;
end $$;

-- So a small run is gone at once, and removing a large one takes no longer.
create or replace trigger sweep_results after delete on hotspot_data.run
for each statement execute function hotspot_data.sweep_after_removal();
