-- backend_pid --
-- The server's process for this connection. Behind a pooler, it is not the one that libpq was told of.
select pg_backend_pid();

-- is_read_only --
-- As a standby is.
select current_setting('transaction_read_only')::boolean;

-- look_at_run --
-- Note a run's progress, unless its row is locked, and tell whether to go on. A removed run has no row.
with free as (
    select id from hotspot_data.run
    where id = %(run_id)s and status = 'running' and progress < %(progress)s::real
    for no key update skip locked
),

noted as (
    update hotspot_data.run set progress = %(progress)s
    where id in (select free.id from free)
)

select
    status,
    hotspot_data.is_in_the_way(id, %(backends)s::integer[]) as is_in_the_way
from hotspot_data.run
where id = %(run_id)s;

-- waiting_runs --
-- The runs that have a job ready for a worker, with the most events that each may have to hold.
select
    r.id as run_id,
    coalesce((r.summary ->> 'events')::bigint, d.events, 0) as events
from hotspot_data.run as r
left join hotspot_data.dataset as d on r.dataset_id = d.id
where
    r.status in ('queued', 'running') and r.id in (
        select (j.args ->> 'run_id')::integer from hotspot_queue.procrastinate_jobs as j
        where j.queue_name = 'runs' and j.status = 'todo' and coalesce(j.scheduled_at <= now(), true)
    );

-- take_job --
-- The next job of one run, or else of the oldest. This stands in for Procrastinate's procrastinate_fetch_job.
update hotspot_queue.procrastinate_jobs set status = 'doing', worker_id = %(worker_id)s
where
    id = (
        select j.id from hotspot_queue.procrastinate_jobs as j
        where
            j.queue_name = 'runs' and j.status = 'todo' and coalesce(j.scheduled_at <= now(), true)
            and coalesce((j.args ->> 'run_id')::integer = %(run_id)s::integer, true)
        order by (j.args ->> 'run_id')::integer asc, j.priority desc, j.id asc
        limit 1
        for update skip locked
    )
returning *;

-- job_seen --
-- A job's lock goes a moment before Procrastinate ends the job. This keeps it from being taken for lost then.
update hotspot_queue.procrastinate_events set at = now()
where job_id = %(job_id)s and type = 'started' and at < now() - interval '1 s';

-- excuse_job --
-- A job that is handed back has not failed, so the attempt that Procrastinate is about to count is taken off.
update hotspot_queue.procrastinate_jobs set attempts = attempts - 1
where id = %(job_id)s and status = 'doing';

-- drop_unwanted_jobs --
-- Those of runs that have ended or are gone.
delete from hotspot_queue.procrastinate_jobs
where
    id in (
        select j.id from hotspot_queue.procrastinate_jobs as j
        where
            j.queue_name = 'runs' and j.status = 'todo' and not exists (
                select 1 from hotspot_data.run as r
                where r.id = (j.args ->> 'run_id')::integer and r.status in ('queued', 'running')
            )
        for update skip locked
    );
