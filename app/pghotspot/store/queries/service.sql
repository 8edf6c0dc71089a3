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
-- Drop the tables of pruned runs.
select hotspot_data.sweep_results();

-- edge_work --
-- Where a run's events are, on some edges or on all, to share them out.
select
    o.edge_id,
    o.events,
    (st_xmin(e.shape) + st_xmax(e.shape)) / 2 * n.unit as x,
    (st_ymin(e.shape) + st_ymax(e.shape)) / 2 * n.unit as y
from hotspot_data.run_ordering as o
inner join hotspot_data.edge as e on o.edge_id = e.id
inner join hotspot_data.network as n on e.network_id = n.id
where o.run_id = %(run_id)s and (%(edges)s::integer[] is null or o.edge_id = any(%(edges)s::integer[]))
order by o.edge_id;

-- lock_run --
-- Steps store their work in turn, and not once the run has ended. Gives its summary.
select summary from hotspot_data.run
where id = %(run_id)s and status = 'running'
for no key update;

-- inherit_counts --
-- Take over the counts of the analysis's last finished run, if they are still there.
update hotspot_data.count_set set run_id = %(run_id)s
where
    run_id = (
        select max(r.id) from hotspot_data.run as r
        where r.analysis_id = %(analysis_id)s and r.status = 'done'
    )
returning id;

-- new_counts --
-- An empty set of them.
insert into hotspot_data.count_set (run_id) values (%(run_id)s)
returning id;

-- counts_of --
-- A run's set of them.
select id from hotspot_data.count_set
where run_id = %(run_id)s;

-- run_total --
-- n.
select coalesce(sum(events), 0)::bigint as events from hotspot_data.run_ordering
where run_id = %(run_id)s;

-- changed_edges --
-- The edges whose events are not those that the counts were made of.
with present as (
    select
        edge_id,
        fingerprint
    from hotspot_data.run_ordering
    where run_id = %(run_id)s
),

earlier as (
    select
        edge_id,
        fingerprint
    from hotspot_data.edge_count
    where set_id = %(set_id)s
)

select coalesce(present.edge_id, earlier.edge_id) as edge_id
from present
full join earlier on present.edge_id = earlier.edge_id
where present.fingerprint is distinct from earlier.fingerprint;

-- drop_counts --
-- Those that no longer hold.
delete from hotspot_data.edge_count
where set_id = %(set_id)s and edge_id = any(%(edges)s::integer[]);

-- note_plan --
-- Its size, which also marks the run as planned.
update hotspot_data.run set summary = summary || %(plan)s
where id = %(run_id)s;

-- add_batch --
-- A part of a run.
insert into hotspot_data.batch (run_id, number, edges) values (%(run_id)s, %(number)s, %(edges)s);

-- queue_batches --
-- A job for each.
select hotspot_data.queue_batches(%(run_id)s);

-- batch_edges --
-- No row, once it is done.
select edges from hotspot_data.batch
where run_id = %(run_id)s and number = %(number)s and seconds is null;

-- finish_batch --
-- Touches no row if it is done already.
update hotspot_data.batch set seconds = %(seconds)s
where run_id = %(run_id)s and number = %(number)s and seconds is null;

-- fingerprints --
-- Of a run's events on some edges.
select uuid_send(fingerprint) as fingerprint from hotspot_data.run_ordering
where run_id = %(run_id)s and edge_id = any(%(edges)s::integer[])
order by edge_id;

-- advance_run --
-- Note the progress, and queue the last step after the last batch.
select hotspot_data.advance_run(%(run_id)s);

-- stored_counts --
-- Of some edges.
select sites from hotspot_data.edge_count
where set_id = %(set_id)s and edge_id = any(%(edges)s::integer[])
order by edge_id;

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
    hotspot.create_analysis(
        %(name)s,
        %(dataset)s,
        %(radius)s,
        %(significance)s,
        %(test)s,
        %(fdr)s,
        %(method)s,
        %(min_radius)s,
        %(max_radius)s,
        %(last_days)s::integer,
        %(categories)s::text[],
        %(keep_all)s,
        %(keep_runs)s::integer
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
