-- report_dataset --
-- What a report says of a run's dataset.
select
    d.time_zone,
    d.version,
    d.events,
    n.name as network,
    n.length_m,
    n.created_at as streets_since,
    l.loads,
    l.read,
    l.rejected
from hotspot.datasets as d
left join hotspot.networks as n on d.network = n.name
cross join
    lateral (
        select
            count(*) as loads,
            sum(w.read)::bigint as read,
            sum(w.rejected)::bigint as rejected
        from hotspot.loads as w
        where
            w.dataset = d.name and w.status = 'loaded' and w.load_id >= (
                select coalesce(max(v.load_id), 0) from hotspot.loads as v
                where v.dataset = d.name and v.status = 'loaded' and v.replaces
            )
    ) as l
where d.name = %(dataset)s;

-- edges_of_run --
-- From which the sample is drawn that stands for all of its events.
select
    edge_id,
    events
from hotspot_data.edges_of_run(%(run_id)s)
order by edge_id;

-- events_on --
-- The ordering of some edges, packed.
select * from hotspot_data.events_on(%(run_id)s, %(edges)s::integer[], %(in_full)s);

-- place_stretches --
-- The shapes and the streets of some places.
select * from hotspot_data.place_stretches(%(run_id)s, %(layer)s, %(ranks)s::integer[]);

-- streets_in_box --
-- For a close map.
select
    e.name,
    st_asbinary(e.geom) as geom
from hotspot.edges as e
where
    e.network = %(network)s
    and e.geom && st_makeenvelope(%(west)s, %(south)s, %(east)s, %(north)s, 4326);

-- columns_of_events --
-- The source's other columns, of the events that a workbook lists.
select
    event_id,
    attributes
from hotspot.events
where dataset = %(dataset)s and event_id = any(%(event_ids)s::text[]);

-- checking_run --
-- The newest finished run of a kind that had the same filters and weights as this one.
select c.* from hotspot.runs as c
inner join hotspot.runs as r on c.dataset = r.dataset
where
    r.id = %(run_id)s and c.kind = %(kind)s and c.status = 'done'  -- noqa: RF02
    and (c.since, c.before, c.categories, c.condition, c.within)
    is not distinct from (r.since, r.before, r.categories, r.condition, r.within)
    and (c.parameters -> 'weight', c.parameters -> 'weights')
    is not distinct from (r.parameters -> 'weight', r.parameters -> 'weights')
order by c.id desc
limit 1;

-- begin_report --
-- What a worker is to write. No row, if that is done or no longer wanted.
update hotspot_data.report set status = 'running'
where id = %(report_id)s and finished_at is null
returning run_id, kept_id, format, options, logo;

-- report_path --
-- Where a kept report goes. The lock makes its writers take turns.
select k.path from hotspot_data.kept_report as k
where k.id = %(kept_id)s
for no key update;

-- has_newer_report --
-- Whether the report of a later refresh has overtaken this one.
select
    exists(
        select p.id from hotspot_data.report as p
        where p.kept_id = %(kept_id)s and p.id > %(report_id)s and p.status = 'done'
    ) as is_overtaken;

-- end_report --
-- With its bytes, or the cause of its failure.
update hotspot_data.report
set status = %(status)s, error = %(error)s, content = %(content)s, logo = null, finished_at = clock_timestamp()
where id = %(report_id)s;

-- keep_report_file --
-- After each refresh.
select
    hotspot.keep_report_file(
        %(name)s, %(path)s, %(title)s, %(paper)s, %(top)s::integer, %(noun)s, %(events)s::integer, %(logo)s
    );

-- may_write_files --
-- Whether this user may have workers write to a path.
select
    has_function_privilege(
        'hotspot.keep_report_file(text, text, text, text, integer, text, integer, bytea)', 'execute'
    ) as may;

-- kept_reports --
-- Of all standing analyses.
select * from hotspot.kept_reports
order by analysis, path;

-- stop_reports --
-- Gives how many it kept.
select hotspot.stop_reports(%(name)s) as stopped;

-- street_points --
-- One end of about two thousand edges, which outline a network.
select
    st_x(st_startpoint(e.geom)) as longitude,
    st_y(st_startpoint(e.geom)) as latitude
from hotspot.edges as e
inner join hotspot.networks as n on e.network = n.name
where n.name = %(network)s and mod(hashint4(e.id), n.edges / 2000 + 1) = 0;  -- noqa: RF02

-- stacked_points --
-- The coordinates at which the last check found many rows. One within 15 m of a junction is a geocoder's name for that.
select
    st_x(p.geom) as longitude,
    st_y(p.geom) as latitude
from hotspot.finding_places as p
inner join hotspot.datasets as d on p.dataset = d.name
where
    d.name = %(dataset)s and not exists (
        select v.id from hotspot.nodes as v
        where
            v.network = d.network and v.degree > 2 and v.geom && st_expand(p.geom, 0.001)
            and st_distancesphere(v.geom, p.geom) < 15
    ) and p.code = 'stack';
