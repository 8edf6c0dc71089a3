-- The life of a run.

-- The ordering as a run sees it: the version that it began with, less what its filters leave out. A run with a
-- condition or a boundary has stored its selection instead.
create or replace view hotspot_data.run_ordering as
with kept as not materialized (
    select
        dataset_id,
        edge_id,
        version,
        events,
        fingerprint,
        offsets,
        counts,
        times,
        categories,
        event_ids,
        longitudes,
        latitudes,
        null::bigint as until
    from hotspot_data.ordering
    union all
    select * from hotspot_data.retired_ordering
),

pinned as not materialized (
    select
        r.id as run_id,
        r.since,
        r.before,
        r.categories as chosen,
        kept.*,
        num_nonnulls(r.since, r.before, r.categories) > 0 as filtered
    from hotspot_data.run as r
    inner join
        kept
        on
            r.dataset_id = kept.dataset_id
            and r.selected_length is null
            and r.version >= kept.version
            and (kept.until is null or r.version < kept.until)
)

select
    run_id,
    edge_id,
    events,
    fingerprint,
    offsets,
    counts,
    times,
    categories,
    event_ids,
    longitudes,
    latitudes
from pinned
where not filtered
union all
select
    p.run_id,
    p.edge_id,
    selected.*
from pinned as p
cross join
    lateral (
        select
            sum(e.count) as events,
            hotspot_data.fingerprint(array_agg(e.offset_m), array_agg(e.count)) as fingerprint,
            array_agg(e.offset_m) as offsets,
            array_agg(e.count) as counts,
            array_agg(e.time) as times,
            array_agg(e.category) as categories,
            array_agg(e.event_id) as event_ids,
            array_agg(e.x) as longitudes,
            array_agg(e.y) as latitudes
        from (
            select
                unnest(p.offsets) as offset_m,
                unnest(p.counts) as count,
                unnest(p.times) as time,
                unnest(p.categories) as category,
                unnest(p.event_ids) as event_id,
                unnest(p.longitudes) as x,
                unnest(p.latitudes) as y
        ) as e
        where
            (p.since is null or e.time >= p.since)
            and (p.before is null or e.time < p.before)
            and (p.chosen is null or e.category = any(p.chosen))
    ) as selected
where p.filtered and selected.events > 0
union all
select
    run_id,
    edge_id,
    events,
    fingerprint,
    offsets,
    counts,
    times,
    categories,
    event_ids,
    longitudes,
    latitudes
from hotspot_data.selection;

-- A process that does a run itself holds a lock for as long as it lives.
create or replace view hotspot_data.abandoned_run as
select id from hotspot_data.run
where status in ('queued', 'running') and not queued and not hotspot_data.is_locked('pghotspot run', id);

create or replace view hotspot.runs as
select
    r.id as run_id,
    r.id,
    d.name as dataset,
    r.kind,
    case when gone.id is null then r.status else 'failed' end as status,
    r.progress,
    case when gone.id is null then r.error else 'The process that ran it ended.' end as error,
    r.parameters ->> 'method' as method,
    (r.parameters ->> 'radius')::double precision as radius,
    (r.summary ->> 'events')::bigint as events,
    (r.summary ->> 'hotspots')::bigint as hotspots,
    (r.summary ->> 'zones')::integer as zones,
    r.since,
    r.before,
    r.categories,
    r.parameters,
    r.summary,
    r.version,
    r.crs,
    a.name as analysis,
    r.created_by,
    r.created_at,
    r.started_at,
    r.finished_at,
    r.condition,
    r.within,
    r.findings
from hotspot_data.run as r
left join hotspot_data.dataset as d on r.dataset_id = d.id
left join hotspot_data.analysis as a on r.analysis_id = a.id
left join hotspot_data.abandoned_run as gone on r.id = gone.id;
comment on view hotspot.runs is
'Every analysis. Its status is queued, running, done, failed or cancelled; progress runs from 0 to 1.';

create or replace function hotspot_data.new_run(
    dataset text, kind text, parameters jsonb, since timestamptz, before timestamptz, categories text[],
    queued boolean
) returns integer
language plpgsql set search_path from current as $$
declare
    made integer;
begin
    if since >= before then
        perform hotspot_data.refuse('The period ends before it begins.', 'Swap its two ends.');
    end if;
    insert into hotspot_data.run (dataset_id, kind, status, queued, parameters, since, before, categories)
    values (
        case when dataset is not null then (hotspot_data.dataset_named(dataset)).id end,
        kind, 'queued', queued, parameters, since, before, nullif(categories, '{}'))
    returning id into made;
    if not queued then
        perform pg_advisory_lock(hashtext('pghotspot run'), made);
    end if;
    return made;
end $$;

-- Fix the version of the events that a run sees. The lock makes a rebuild of the ordering either come first,
-- or notice this run.
create or replace function hotspot_data.start_run(wanted integer) returns void
language plpgsql set search_path from current as $$
declare
    ds hotspot_data.dataset;
begin
    select * into ds from hotspot_data.dataset
    where id = (select dataset_id from hotspot_data.run where id = wanted) for share;
    update hotspot_data.run
    set status = 'running', started_at = clock_timestamp(), version = ds.version,
        crs = coalesce(
            (select s.crs from hotspot_data.area_set as s where s.name = parameters ->> 'areas'),
            (select n.crs from hotspot_data.network as n where n.id = ds.network_id),
            case when ds.id is not null then 'EPSG:4326' end)
    where id = wanted and status = 'queued';
    update hotspot_data.run set status = 'failed', error = 'The process that ran it ended.', finished_at = now()
    where status in ('queued', 'running') and id in (select id from hotspot_data.abandoned_run);
end $$;

-- Gives whether the run was still under way.
create or replace function hotspot_data.end_run(wanted integer, outcome text, cause text, totals jsonb)
returns boolean
language plpgsql set search_path from current as $$
begin
    update hotspot_data.run
    set status = outcome, error = cause, summary = coalesce(totals, summary), finished_at = clock_timestamp(),
        progress = case when outcome = 'done' then 1 else progress end
    where id = wanted and status in ('queued', 'running');
    if not found then
        return false;
    end if;
    perform hotspot_data.after_run(wanted);
    perform pg_notify(
        'hotspot_runs',
        json_build_object('run_id', wanted, 'dataset', dataset, 'analysis', analysis, 'status', outcome)::text)
    from hotspot.runs where run_id = wanted;
    return true;
end $$;

create or replace function hotspot_data.check_run(wanted integer) returns void
language sql set search_path from current as $$
    select hotspot_data.refuse(
        format('There is no run %s.', wanted), 'See hotspot.runs, or `pghotspot runs`, for those there are.')
    where not exists (select from hotspot_data.run where id = wanted)
$$;

create or replace function hotspot.cancel_run(run_id integer) returns boolean
language sql set search_path from current as $$
    select hotspot_data.check_run(run_id);
    select hotspot_data.call_off(run_id);
    select hotspot_data.end_run(run_id, 'cancelled', null, null);
$$;
comment on function hotspot.cancel_run is 'Stop a queued or running run. Gives false if it had ended already.';

create or replace function hotspot.drop_run(run_id integer) returns void
language sql set search_path from current as $$
    select hotspot_data.check_run(run_id);
    select hotspot_data.call_off(run_id);
    select hotspot_data.take_over('remove run ' || run_id, '{}', hotspot_data.lock_runs('id', run_id), null, '{}');
    delete from hotspot_data.run where id = run_id;
$$;
comment on function hotspot.drop_run is 'Remove a run with its results.';
