-- studied_edges --
-- What counting needs of each edge of a run.
select
    id,
    source,
    target,
    cost,
    exposure,
    stored_id,
    low
from hotspot_data.studied_edge
where network_id = %(network_id)s and pieces_of = %(pieces_of)s
order by id;

-- edges_near --
-- The same, of the edges in a box that reaches a radius beyond some.
select
    e.id,
    e.source,
    e.target,
    e.cost,
    e.exposure,
    e.id as stored_id,
    0::double precision as low
from hotspot_data.network as n
cross join lateral unnest(hotspot_data.edges_near(n, %(edges)s::integer[], %(radius)s)) as near (id)
inner join hotspot_data.edge as e on near.id = e.id
where n.id = %(network_id)s
order by e.id;

-- edge_classes --
-- To tell which sites are alike.
select street_class from hotspot_data.studied_edge
where network_id = %(network_id)s and pieces_of = %(pieces_of)s
order by id;

-- edge_shapes --
-- To draw results on.
select
    name,
    cost,
    st_asbinary(shape) as shape
from hotspot_data.studied_edge
where network_id = %(network_id)s and pieces_of = %(pieces_of)s
order by id;
