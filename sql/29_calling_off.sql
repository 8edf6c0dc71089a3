-- How whoever cancels or removes a run gets past the locks of the process that is doing it.
--
-- The new status cannot tell that process, since it waits behind those very locks, and no one sees it until it
-- commits. An advisory lock is seen at once. The process looks twice a second, and undoes its transactions.

create or replace function hotspot_data.call_off(wanted integer) returns void
language sql set search_path from current as $$
    select pg_advisory_xact_lock_shared(hashtext('pghotspot call off'), id)
    from hotspot_data.run where id = wanted and status in ('queued', 'running')
$$;

-- Whether one of these server processes holds up a transaction that has called the run off.
create or replace function hotspot_data.is_in_the_way(wanted integer, backends integer[]) returns boolean
language sql set search_path from current as $$
    with callers as materialized (
        select pid from pg_locks
        where locktype = 'advisory' and classid = hashtext('pghotspot call off')::oid and objid = wanted::oid
            and database = (select oid from pg_database where datname = current_database())
    )
    select exists (select from callers where pg_blocking_pids(pid) && backends)
$$;
