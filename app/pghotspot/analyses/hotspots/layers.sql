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
    e.attributes,
    st_asbinary(r.geom) as geom
from hotspot.results as r
left join hotspot.events as e on e.dataset = %(dataset)s and r.event_id = e.event_id
where
    r.run_id = %(run_id)s and (r.is_hotspot or %(everything)s)
    and (%(box)s::text is null or r.geom && %(box)s::text::geometry)
    and (%(categories)s::text[] is null or coalesce(r.category, '') = any(%(categories)s::text[]))
    and (%(since)s::timestamptz is null or r.time >= %(since)s)
    and (%(before)s::timestamptz is null or r.time < %(before)s)
order by length(r.event_id), r.event_id;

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
    st_asbinary(geom) as geom
from hotspot.hot_streets
where run_id = %(run_id)s
order by max_z desc nulls last, edge_id asc;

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
