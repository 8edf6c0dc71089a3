-- layer_clusters --
-- By rank.
select
    rank,
    observed,
    expected,
    score,
    p_value,
    start,
    "end",
    streets,
    relative_risk,
    is_significant,
    recurrence_days,
    size_p_value,
    is_overlapping,
    length_m,
    radius,
    st_x(centre) as centre_longitude,
    st_y(centre) as centre_latitude,
    st_asbinary(geom) as geom
from hotspot.clusters
where run_id = %(run_id)s and (%(box)s::text is null or st_intersects(geom, %(box)s::text::geometry))
order by rank;

-- ranked_clusters --
-- With the extent of each, to fly to.
select
    rank,
    streets,
    start,
    "end",
    observed,
    expected,
    relative_risk,
    score,
    p_value,
    is_significant,
    recurrence_days,
    length_m,
    case when length_m is null then 2 * radius end as across,
    st_x(centre) as longitude,
    st_y(centre) as latitude,
    array[st_x(centre), st_y(centre)] as centre,
    array[st_xmin(geom), st_ymin(geom), st_xmax(geom), st_ymax(geom)] as bounds
from hotspot.clusters
where run_id = %(run_id)s and rank >= %(first_rank)s
order by rank
limit %(most)s;

-- run_patches --
-- The patches of ground that hold the events of a run without a network.
select edge_id from hotspot_data.run_ordering
where run_id = %(run_id)s
order by edge_id;
