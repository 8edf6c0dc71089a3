-- start_run --
-- Fix the version of the events that it sees.
select hotspot_data.start_run(%(run_id)s);

-- run_at_work --
-- What the steps of a run need to know. No row, once it has ended.
select
    r.id,
    d.name as dataset,
    r.dataset_id,
    d.network_id,
    d.time_zone,
    r.kind,
    r.since,
    r.before,
    r.categories,
    r.parameters,
    r.analysis_id,
    r.summary,
    r.condition,
    r.within,
    r.selected_length is not null as is_selected,
    case when r.within is not null then r.id else 0 end as pieces_of,
    coalesce(r.selected_length, n.weighted_length, 0) as weighted_length
from hotspot_data.run as r
left join hotspot_data.dataset as d on r.dataset_id = d.id
left join hotspot_data.network as n on d.network_id = n.id
where r.id = %(run_id)s and r.status = 'running';

-- run_exposure --
-- Whether the streets of a run have an exposure. No row, if it has no dataset.
select
    r.kind,
    r.parameters,
    n.has_exposure,
    n.id is null as is_planar
from hotspot_data.run as r
inner join hotspot_data.dataset as d on r.dataset_id = d.id
left join hotspot_data.network as n on d.network_id = n.id
where r.id = %(run_id)s;

-- end_run --
-- Gives whether it was still under way.
select hotspot_data.end_run(%(run_id)s, %(status)s, %(error)s, %(summary)s);

-- dataset_span --
-- To explain why a run has no events.
select
    count(*) as events,
    min(time) as earliest,
    max(time) as latest,
    array_agg(distinct category) filter (where category is not null) as categories
from hotspot.events
where dataset = %(dataset)s;

-- runs --
-- The latest, or one.
select * from hotspot.runs
where (%(run_id)s::bigint is null or run_id = %(run_id)s)
order by run_id desc
limit %(most)s;

-- newest_of_datasets --
-- Each dataset, with its newest finished run.
select
    d.name,
    max(r.run_id) as run_id
from hotspot.datasets as d
left join hotspot.runs as r on d.name = r.dataset and r.status = 'done'
group by d.name
order by d.name;

-- cancel_run --
-- Gives whether it was still under way.
select hotspot.cancel_run(%(run_id)s);

-- drop_run --
-- With its results.
select hotspot.drop_run(%(run_id)s);

-- new_study --
-- A run of any kind, for this process or for the workers.
select
    hotspot_data.new_study(
        %(dataset)s, %(kind)s, %(given)s, %(since)s, %(before)s, %(categories)s::text[], %(queued)s,
        %(condition)s, %(within)s, st_geomfromwkb(%(boundary)s::bytea, 4326)
    );

-- simulations --
-- The shares of a queued run's replicates.
select
    part,
    replicates,
    outcome
from hotspot_data.simulation
where run_id = %(run_id)s
order by part, first_number;

-- share_out --
-- Queue the replicates of some parts, unless that has been done.
select hotspot_data.share_out(%(run_id)s, %(parts)s::integer[], %(total)s);

-- share_size --
-- No row, once it is done.
select replicates from hotspot_data.simulation
where run_id = %(run_id)s and part = %(part)s and first_number = %(first_number)s and outcome is null;

-- finish_share --
-- Queues the next step after the last.
select hotspot_data.finish_share(%(run_id)s, %(part)s, %(first_number)s, %(outcome)s);
