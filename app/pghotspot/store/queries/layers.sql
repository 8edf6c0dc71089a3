-- one_snapshot --
-- So that the statements of an export agree.
set local transaction_isolation = 'repeatable read';

-- layer_events --
-- A dataset as it is now.
select
    event_id,
    time,
    category,
    count,
    edge_id,
    offset_m,
    snap_m,
    attributes,
    st_asbinary(geom) as geom
from hotspot.events
where
    dataset = %(dataset)s
    and (%(box)s::text is null or geom && %(box)s::text::geometry)
    and (%(categories)s::text[] is null or coalesce(category, '') = any(%(categories)s::text[]))
    and (%(since)s::timestamptz is null or time >= %(since)s)
    and (%(before)s::timestamptz is null or time < %(before)s)
order by length(event_id), event_id;

-- layer_streets --
-- The network under a dataset.
select
    e.id,
    st_asbinary(e.geom) as geom
from hotspot.edges as e
inner join hotspot.datasets as d on e.network = d.network
where d.name = %(dataset)s;

-- layer_rejected --
-- Rows set aside, of one load or of all.
select
    id as rejected_id,
    row_number as rejected_row,
    reason as rejected_reason,
    original as attributes
from hotspot.rejected
where dataset = %(dataset)s and (%(load_id)s::integer is null or load_id = %(load_id)s)
order by load_id, row_number;

-- attribute_kinds --
-- The other columns of a dataset in their source's order, and whether each holds only numbers of one kind.
with kinds as (
    select
        a.key as name,
        case
            when bool_and(jsonb_typeof(a.value) = 'boolean') then 'boolean'
            when not bool_and(jsonb_typeof(a.value) = 'number' and length(a.value::text) < 300) then 'text'
            when bool_and(a.value::text ~ '^-?\d{1,18}$') then 'whole'
            else 'number'
        end as kind
    from hotspot.events as e
    cross join lateral jsonb_each(case when jsonb_typeof(e.attributes) = 'object' then e.attributes end) as a
    where
        e.dataset = %(dataset)s and a.value != 'null'
        and (%(box)s::text is null or e.geom && %(box)s::text::geometry)
    group by a.key
),

listed as (
    select
        c.name,
        min(array[l.load_id, c.position]) as position
    from hotspot.loads as l
    cross join lateral unnest(l.other_columns) with ordinality as c (name, position)
    where
        l.dataset = %(dataset)s and l.status = 'loaded' and l.load_id >= (
            select coalesce(max(w.load_id), 0) from hotspot.loads as w
            where w.dataset = %(dataset)s and w.status = 'loaded' and w.replaces
        )
    group by c.name
)

select
    coalesce(kinds.name, listed.name) as name,
    coalesce(kinds.kind, 'text') as kind
from kinds
full join listed on kinds.name = listed.name
order by listed.position, kinds.name;

-- rejected_columns --
-- The columns of rows set aside, in their source's order.
select
    c.name,
    'text' as kind
from hotspot.rejected as r
cross join lateral json_object_keys(r.original) with ordinality as c (name, position)
where r.dataset = %(dataset)s and (%(load_id)s::integer is null or r.load_id = %(load_id)s)
group by c.name
order by min(array[r.load_id, c.position]);
