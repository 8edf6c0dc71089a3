-- new_study --
-- A run of any kind but hotspots, for this process or for the workers.
select
    hotspot_data.new_study(
        %(dataset)s, %(kind)s, %(given)s, %(since)s, %(before)s, %(categories)s::text[], %(queued)s
    );

-- new_graph_study --
-- The same, of an edge list.
select hotspot_data.new_graph_study(
    %(sources)s::text[], %(targets)s::text[], %(marked)s::text[], %(given)s, %(queued)s
);

-- edge_list --
-- What such a run was given.
select
    sources,
    targets,
    marked
from hotspot_data.edge_list
where run_id = %(run_id)s;

-- create_scan_analysis --
-- With its layer.
select *
from
    hotspot_data.new_analysis(
        %(name)s, %(dataset)s, 'scan', hotspot_data.checked('scan', %(given)s), %(last_days)s::integer,
        %(categories)s::text[], %(keep_runs)s::integer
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

-- run_times --
-- When a run's events on some edges happened.
select array_send(times) as times from hotspot_data.run_ordering
where run_id = %(run_id)s and edge_id = any(%(edges)s::integer[])
order by edge_id;

-- run_points --
-- Where their source put them.
select
    array_send(longitudes) as longitudes,
    array_send(latitudes) as latitudes
from hotspot_data.run_ordering
where run_id = %(run_id)s and edge_id = any(%(edges)s::integer[])
order by edge_id;

-- edge_shapes --
-- To draw results on.
select
    name,
    cost,
    st_asbinary(shape) as shape
from hotspot_data.edge
where network_id = %(network_id)s
order by id;

-- node_ids --
-- In the order of the engine's numbers.
select id from hotspot_data.node
where network_id = %(network_id)s
order by id;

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

-- layer_densities --
-- Along each edge.
select
    edge_id,
    name,
    offset_m,
    length_m,
    events,
    density,
    ratio,
    st_asbinary(geom) as geom
from hotspot.densities
where run_id = %(run_id)s and (%(box)s::text is null or st_intersects(geom, %(box)s::text::geometry))
order by edge_id, offset_m;

-- layer_voronoi_cells --
-- The smallest first.
select
    node,
    size,
    ratio,
    depth,
    events,
    nodes::text as nodes,
    st_asbinary(geom) as geom
from hotspot.voronoi_cells
where run_id = %(run_id)s and (%(box)s::text is null or st_intersects(geom, %(box)s::text::geometry))
order by size, fid;

-- layer_cell_sizes --
-- By size.
select
    size,
    observed,
    theory,
    simulated,
    low,
    high
from hotspot.cell_sizes
where run_id = %(run_id)s
order by size;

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
    st_x(centre) as longitude,
    st_y(centre) as latitude,
    array[st_x(centre), st_y(centre)] as centre,
    array[st_xmin(geom), st_ymin(geom), st_xmax(geom), st_ymax(geom)] as bounds
from hotspot.clusters
where run_id = %(run_id)s and rank >= %(first_rank)s
order by rank
limit %(most)s;
