-- layer_hotspots --
-- A run's rows, each with the other columns that its event has now.
select
    r.event_id,
    r.radius,
    r.n,
    r.l,
    r.k,
    r.z,
    r.significance,
    r.p_value,
    r.q_value,
    r.is_hotspot,
    r.capped,
    r.time,
    r.category,
    r.count,
    r.edge_id,
    (
        select e.attributes from hotspot.events as e
        where e.dataset = %(dataset)s and e.event_id = r.event_id
    ) as attributes,
    r.geom
from (
    -- Sorting comes first, so that events are looked up in about the order of their index.
    select
        event_id,
        radius,
        n,
        l,
        k,
        z,
        significance,
        p_value,
        q_value,
        is_hotspot,
        capped,
        time,
        category,
        count,
        edge_id,
        st_asbinary(geom) as geom,
        chr(least(length(event_id), 126) + 1) || event_id as shortest_first
    from hotspot.results
    where
        run_id = %(run_id)s and (is_hotspot or %(everything)s)
        and (%(box)s::text is null or geom && %(box)s::text::geometry)
        and (%(categories)s::text[] is null or coalesce(category, '') = any(%(categories)s::text[]))
        and (%(since)s::timestamptz is null or time >= %(since)s)
        and (%(before)s::timestamptz is null or time < %(before)s)
    order by shortest_first
) as r
order by r.shortest_first;

-- layer_zones --
-- By rank.
select
    rank,
    streets,
    radius,
    capped,
    observed,
    expected,
    ratio,
    l,
    z,
    p_value,
    q_value,
    event_id,
    st_x(centre) as centre_longitude,
    st_y(centre) as centre_latitude,
    st_asbinary(geom) as geom
from hotspot.zones
where run_id = %(run_id)s and (%(box)s::text is null or st_intersects(geom, %(box)s::text::geometry))
order by rank;

-- layer_hot_streets --
-- The hottest first.
select
    edge_id,
    name,
    events,
    hotspots,
    max_z,
    node_id,
    st_asbinary(geom) as geom
from hotspot.hot_streets
where run_id = %(run_id)s and (%(box)s::text is null or st_intersects(geom, %(box)s::text::geometry))
order by max_z desc nulls last, edge_id asc, node_id asc, fid asc;

-- top_zones --
-- For the terminal.
select
    rank,
    streets,
    radius,
    capped,
    observed,
    expected,
    ratio,
    z,
    p_value,
    st_x(centre) as longitude,
    st_y(centre) as latitude
from hotspot.zones
where run_id = %(run_id)s
order by rank
limit %(most)s;

-- ranked_zones --
-- With the extent of each, to fly to.
select
    rank,
    streets,
    radius,
    capped,
    observed,
    expected,
    ratio,
    z,
    p_value,
    q_value,
    array[st_x(centre), st_y(centre)] as centre,
    array[st_xmin(geom), st_ymin(geom), st_xmax(geom), st_ymax(geom)] as bounds
from hotspot.zones
where run_id = %(run_id)s and rank >= %(first_rank)s
order by rank
limit %(most)s;

-- heat_quantiles --
-- The same of a run's z.
select percentile_disc(array[0, 0.35, 0.6, 0.8, 0.93]) within group (order by max_z) as quantiles
from hotspot.hot_streets
where run_id = %(run_id)s and hotspots > 0;
