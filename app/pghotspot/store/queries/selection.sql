-- run_boundary --
-- In degrees.
select st_asbinary(boundary) as shape from hotspot_data.run
where id = %(run_id)s;

-- dataset_version --
-- As this transaction sees it.
select version from hotspot.datasets
where name = %(dataset)s;

-- note_selection --
-- Touches no row if the run has its selection already, or has ended.
update hotspot_data.run set version = %(version)s, selected_length = %(length)s
where id = %(run_id)s and status = 'running' and selected_length is null;

-- events_of_edges --
-- How many rows each edge has at the most.
select
    o.edge_id,
    o.events
from hotspot_data.dataset as d
inner join hotspot_data.ordering as o on d.id = o.dataset_id
where d.name = %(dataset)s
order by o.edge_id;

-- events_on_edges --
-- One row of arrays, or none. `cells` has the values of some attributes, event after event.
select
    array_send(array_agg(e.edge_id)) as edge_ids,
    array_send(array_agg(e.offset_m)) as offsets,
    array_send(array_agg(e.count)) as counts,
    array_send(array_agg(e.time)) as times,
    array_send(array_agg(e.category)) as categories,
    array_send(array_agg(e.event_id)) as event_ids,
    array_send(array_agg(st_x(e.geom))) as longitudes,
    array_send(array_agg(st_y(e.geom))) as latitudes,
    array_send(
        array_agg(array(select e.attributes ->> unnest(%(attributes)s::text[])))
        filter (where %(attributes)s::text[] != '{}')
    ) as cells
from hotspot.events as e
where
    e.dataset = %(dataset)s and e.edge_id = any(%(edges)s::integer[])
    and (%(categories)s::text[] is null or e.category = any(%(categories)s::text[]))
    and (%(since)s::timestamptz is null or e.time >= %(since)s)
    and (%(before)s::timestamptz is null or e.time < %(before)s)
having count(*) > 0;

-- event_columns --
-- Those that loads have named, and those of some events or of all, since SQL can add any.
select * from hotspot_data.condition_columns(%(dataset)s, %(every_event)s);

-- has_values --
-- Whether each text stands in an attribute, or with no name in the category, of some event.
select
    bool_and(exists (
        select 1 from hotspot.events as e
        where
            e.dataset = %(dataset)s
            and wanted.value = case when %(name)s::text is null then e.category else e.attributes ->> %(name)s::text end
    )) as has_all
from unnest(%(texts)s::text[]) as wanted (value);

-- column_values --
-- The commonest values of such a column, and those of the texts that it has.
with counted as (
    select
        case when %(name)s::text is null then category else attributes ->> %(name)s::text end as written,
        count(*) as events
    from hotspot.events
    where dataset = %(dataset)s
    group by written
)

select written from counted
where written is not null
order by written = any(%(texts)s::text[]) desc, events desc
limit 50 + cardinality(%(texts)s::text[]);

-- known_categories --
-- The coarsest cells have them all.
select coalesce(array_agg(distinct category), '{}') as categories from hotspot.cell_counts
where dataset = %(dataset)s and level = 4 and category is not null;

-- run_column --
-- A column of a run's events, edge by edge. `stored` is its name here, or "attributes." and its source's name.
select
    array_send(array_agg(
        case %(stored)s::text
            when 'event_id' then e.event_id collate "default"  -- noqa: RF02
            when 'category' then e.category
            when 'count' then e.count::text
            else e.attributes ->> substr(%(stored)s::text, 12)
        end
        order by u.position
    )) as cells
from hotspot_data.run_ordering as o
cross join lateral unnest(o.event_ids) with ordinality as u (event_id, position)
left join hotspot.events as e on e.dataset = %(dataset)s and u.event_id = e.event_id
where o.run_id = %(run_id)s
group by o.edge_id
order by o.edge_id;

-- patches_near --
-- Those of a dataset without a network whose events may lie within a run's boundary.
select o.edge_id from hotspot_data.run as r
inner join hotspot_data.ordering as o on r.dataset_id = o.dataset_id and o.extent && st_expand(r.boundary, 1e-6)::box
where r.id = %(run_id)s;
