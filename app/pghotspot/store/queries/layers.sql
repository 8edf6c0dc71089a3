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
    e.name,
    st_asbinary(e.geom) as geom
from hotspot.edges as e
inner join hotspot.datasets as d on e.network = d.network
where d.name = %(dataset)s;

-- layer_network --
-- A network's streets.
select
    id,
    name,
    cost as length_m,
    st_asbinary(geom) as geom
from hotspot.edges
where network = %(name)s
order by id;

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
-- A column with text among the first rows is text, so only the others need a look at each value.
with records as not materialized (
    select attributes from hotspot.events
    where
        dataset = %(dataset)s and jsonb_typeof(attributes) = 'object'
        and (%(box)s::text is null or geom && %(box)s::text::geometry)
),

texts as (
    select coalesce(array_agg(distinct a.key), '{}') as settled
    from (select attributes from records limit 1000) as e  -- noqa: AM09
    cross join lateral jsonb_each(e.attributes) as a
    where jsonb_typeof(a.value) = 'string'
),

kinds as (
    select
        unnest(settled) as name,
        'text' as kind
    from texts
    union all
    select
        a.key as name,
        (array['boolean', 'whole', 'number', 'text'])[
            case when min(a.kind) = 1 and max(a.kind) > 1 then 4 else max(a.kind) end
        ] as kind
    from records as e
    cross join
        lateral (
            select
                v.key,
                case
                    when jsonb_typeof(v.value) = 'boolean' then 1
                    when jsonb_typeof(v.value) != 'number' then 4
                    when scale(v.value::numeric) = 0 and abs(v.value::numeric) < 1e18 then 2
                    when length(v.value::text) < 300 then 3
                    else 4
                end as kind
            from jsonb_each(e.attributes - (select texts.settled from texts)) as v
            where jsonb_typeof(v.value) != 'null'
        ) as a
    where e.attributes - (select texts.settled from texts) != '{}'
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
