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
