-- sources --
-- Of one dataset, or of all.
select
    dataset,
    name,
    organisation,
    terms,
    share_points,
    events
from hotspot.sources
where %(dataset)s::text is null or dataset = %(dataset)s
order by dataset, name;

-- set_source --
-- What is null stays as it is.
select
    dataset,
    name,
    organisation,
    terms,
    share_points,
    events
from hotspot.set_source(%(dataset)s, %(name)s, %(organisation)s, %(terms)s, %(share_points)s);

-- drop_source --
-- With its events.
select hotspot.drop_source(%(dataset)s, %(name)s) as deleted;

-- source_filter --
-- A choice of sources, and what their terms allow, as prefixes of ids.
select * from hotspot_data.source_filter(%(dataset)s, %(chosen)s::text[]);

-- begin_snapping --
-- Stop all writing to a dataset that has no network, and give it as datasets_on does.
select
    d.id,
    d.name,
    d.max_snap,
    true as names_streets,
    (hotspot_data.network_named(%(network)s)).id as network_id
from hotspot_data.begin_snapping(%(dataset)s, %(network)s, %(max_snap)s) as d;

-- has_unsourced --
-- Whether some events of a dataset have no source.
select
    d.events > (
        select coalesce(sum(s.events), 0) from hotspot.sources as s
        where s.dataset = d.name
    ) as has_unsourced
from hotspot.datasets as d
where d.name = %(dataset)s;

-- counts_in_view --
-- By cell, and in each by falling count.
select
    x,
    y,
    category,
    events
from hotspot.category_counts(%(box)s::text::geometry, %(level)s::integer, %(query)s);

-- layer_counts --
-- The same with the shape of each cell, and the sum of its categories.
select
    %(level)s::integer as level,  -- noqa: RF04
    x as cell_x,
    y as cell_y,
    category,
    events,
    (sum(events) over (partition by x, y))::bigint as events_in_cell,
    st_asbinary(geom) as geom
from hotspot.category_counts(%(box)s::text::geometry, %(level)s::integer, %(query)s)
order by x asc, y asc, events desc, category asc;

-- planar_kinds --
-- The analyses that do without a network.
select substr(proname, 8) as kind from pg_catalog.pg_proc
where pronamespace = 'hotspot_data'::regnamespace and starts_with(proname, 'planar_');
