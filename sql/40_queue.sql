-- Runs for workers. The queue is Procrastinate's, in schema hotspot_queue.
--
-- A run is three kinds of job: one plans its batches, one counts each batch, and one publishes the results.
-- Each queues the next in the transaction that stores its own work, and does nothing if that work is there
-- already. So any job can be lost at any moment, and be run again.

create or replace function hotspot_data.defer(
    queue text, task text, arguments jsonb, priority integer default 0
)
returns void
language sql set search_path from current as $$
    select hotspot_queue.procrastinate_defer_jobs_v1(
        array[row(queue, task, priority, null, null, arguments, null)::hotspot_queue.procrastinate_job_to_defer_v1])
$$;

create or replace function hotspot.detect(
    dataset text, radius double precision default null, significance double precision default 0.95,
    test text default null, fdr boolean default false, method text default null,
    min_radius double precision default null, max_radius double precision default null,
    since timestamptz default null, before timestamptz default null, categories text[] default null,
    keep_all boolean default false
) returns integer
language plpgsql security definer set search_path from current as $$
declare
    made integer := hotspot_data.new_run(
        dataset, 'hotspots',
        hotspot_data.detection(radius, significance, test, fdr, method, min_radius, max_radius, keep_all),
        since, before, categories, true);
begin
    perform hotspot_data.defer('runs', 'plan', jsonb_build_object('run_id', made));
    return made;
end $$;
comment on function hotspot.detect is
'Queue a run for the workers, when your transaction commits, and give its id. Follow it in hotspot.runs.';

-- Queue the last step if no batch is left. The caller has locked the run, so only the last of them sees that.
create or replace function hotspot_data.advance_run(wanted integer) returns void
language plpgsql set search_path from current as $$
declare
    share real;
begin
    share := (select coalesce(avg((seconds is not null)::integer), 1) from hotspot_data.batch where run_id = wanted);
    update hotspot_data.run set progress = share / 2 where id = wanted;
    if share = 1 then
        perform hotspot_data.defer('runs', 'publish', jsonb_build_object('run_id', wanted), 2);
    end if;
end $$;

create or replace function hotspot_data.queue_batches(wanted integer) returns void
language sql set search_path from current as $$
    select hotspot_data.defer('runs', 'count', jsonb_build_object('run_id', wanted, 'number', number), 1)
    from hotspot_data.batch where run_id = wanted order by number;
    select hotspot_data.advance_run(wanted);
$$;

-- Queue again the jobs whose worker is gone. A worker holds a lock on its job, from a moment after taking it.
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
