-- Runs for workers. The queue is Procrastinate's, in schema hotspot_queue.
--
-- A run is a chain of jobs. Each queues the next in the transaction that stores its own work, and does nothing
-- if that work is there already. So any job can be lost at any moment, and be run again.

create or replace function hotspot_data.defer(
    queue text, task text, arguments jsonb, priority integer default 0
)
returns void
language sql set search_path from current as $$
    select hotspot_queue.procrastinate_defer_jobs_v1(
        array[row(queue, task, priority, null, null, arguments, null)::hotspot_queue.procrastinate_job_to_defer_v1])
$$;

-- Queue again the jobs whose worker is gone. A worker holds a lock on its job, from a moment after taking it
-- until a moment before ending it, and keeps the time of its event `started` up to date.
create or replace function hotspot_data.recover_jobs() returns bigint
language sql set search_path from current as $$
    with lost as materialized (
        select id from hotspot_queue.procrastinate_jobs as job
        where status = 'doing' and not hotspot_data.is_locked('pghotspot job', (id % 2147483647)::integer)
            and not exists (
                select from hotspot_queue.procrastinate_events where job_id = job.id and at > now() - interval '3 s')
        for update skip locked
    )
    select count(*) from lost, hotspot_queue.procrastinate_retry_job_v2(id, now(), null, null, null)
$$;

create or replace view hotspot.workers as
select
    name,
    version,
    started_at,
    seen_at
from hotspot_data.worker
where seen_at > now() - interval '20 s';
comment on view hotspot.workers is 'The workers that have been heard from in the last 20 seconds.';

create or replace view hotspot.jobs as
select
    id,
    task_name as task,
    args as arguments,
    attempts,
    case when status = 'todo' then 'queued' else 'running' end as status
from hotspot_queue.procrastinate_jobs
where status in ('todo', 'doing');
comment on view hotspot.jobs is 'The steps of runs, and the pulls of feeds, that wait for a worker or have one.';

-- Queue the job with which a run of this kind begins.
create or replace function hotspot_data.queue_run(wanted integer, its_kind text) returns void
language sql set search_path from current as $$
    select hotspot_data.defer('runs', first_task, jsonb_build_object('run_id', wanted))
    from hotspot_data.run_kind where kind = its_kind
$$;
