-- hold --
-- A lock for as long as this connection lives.
select pg_advisory_lock(hashtext(%(kind)s), mod(%(id)s, 2147483647)::integer);

-- try_hold --
-- The same, without waiting. Gives whether it is held.
select pg_try_advisory_lock(hashtext(%(kind)s), %(id)s);

-- notice_loss --
-- Have the server notice within a minute that this machine is gone, and so free its job.
select
    set_config('tcp_keepalives_idle', '30', false) as idle,
    set_config('tcp_keepalives_interval', '10', false) as pause,
    set_config('tcp_keepalives_count', '3', false) as tries;

-- notice_loss_in_statements --
-- Also in the middle of a long statement. Not every system can.
set client_connection_check_interval = 1000;

-- worker_seen --
-- Its heartbeat.
insert into hotspot_data.worker (name, version) values (%(name)s, %(version)s)
on conflict (name) do update set seen_at = now();

-- worker_gone --
-- Also forgets those that vanished a day ago.
delete from hotspot_data.worker
where name = %(name)s or seen_at < now() - interval '1 day';

-- take_turn --
-- One worker at a time keeps house.
select pg_try_advisory_xact_lock(hashtext('pghotspot keeper'), 0);

-- recover_jobs --
-- Gives how many had lost their worker.
select hotspot_data.recover_jobs();

-- queue_analyses --
-- Those that are out of date.
select hotspot_data.queue_analyses();

-- sweep_results --
-- Delete some rows of removed runs, and tell whether there were any.
select hotspot_data.sweep_results();

-- lock_run --
-- Steps store their work in turn, and not once the run has ended. Gives its summary.
select summary from hotspot_data.run
where id = %(run_id)s and status = 'running'
for no key update;

-- batch_seconds --
-- That N and L took in all batches, and since the run started.
select
    (
        select coalesce(sum(b.seconds), 0) from hotspot_data.batch as b
        where b.run_id = r.id
    ) as compute,
    extract(epoch from clock_timestamp() - r.started_at)::double precision as elapsed
from hotspot_data.run as r
where r.id = %(run_id)s;

-- create_analysis --
-- With its layers.
select *
from
    hotspot_data.new_analysis(
        %(name)s, %(dataset)s, %(kind)s, hotspot_data.checked(%(kind)s, %(given)s), %(last_days)s::integer,
        %(categories)s::text[], %(keep_runs)s::integer, %(condition)s, %(within)s,
        st_geomfromwkb(%(boundary)s::bytea, 4326)
    );

-- analyses --
-- All of them.
select * from hotspot.analyses
order by name;

-- drop_analysis --
-- With its layers and runs.
select hotspot.drop_analysis(%(name)s);

-- workers --
-- Those alive.
select * from hotspot.workers
order by name;

-- job_counts --
-- The length of the queue.
select
    count(*) filter (where status = 'queued') as queued,
    count(*) filter (where status = 'running') as running
from hotspot.jobs;

-- active_runs --
-- Those that have not ended.
select
    run_id,
    dataset,
    analysis,
    status,
    progress
from hotspot.runs
where status in ('queued', 'running')
order by run_id;
