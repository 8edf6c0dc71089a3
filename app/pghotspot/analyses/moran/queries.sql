-- layer_moran_sites --
-- By falling Gi*.
select
    site_id,
    kind,
    name,
    streets,
    length_m,
    observed,
    expected,
    relative_count,
    neighbours,
    local_i,
    gi_star,
    p_value,
    q_value,
    pattern,
    cluster_rank,
    st_asbinary(geom) as geom
from hotspot.moran_sites
where run_id = %(run_id)s and (%(box)s::text is null or st_intersects(geom, %(box)s::text::geometry))
order by gi_star desc, site_id asc;

-- layer_moran_clusters --
-- By rank.
select
    rank,
    streets,
    peak,
    sites,
    length_m,
    observed,
    expected,
    gi_star,
    q_value,
    st_x(centre) as centre_longitude,
    st_y(centre) as centre_latitude,
    st_asbinary(geom) as geom
from hotspot.moran_clusters
where run_id = %(run_id)s and (%(box)s::text is null or st_intersects(geom, %(box)s::text::geometry))
order by rank;

-- ranked_moran_clusters --
-- With the extent of each, to fly to.
select
    rank,
    streets,
    peak,
    sites,
    length_m,
    observed,
    expected,
    gi_star,
    q_value,
    array[st_x(centre), st_y(centre)] as centre,
    array[st_xmin(geom), st_ymin(geom), st_xmax(geom), st_ymax(geom)] as bounds
from hotspot.moran_clusters
where run_id = %(run_id)s and rank >= %(first_rank)s
order by rank
limit %(most)s;
