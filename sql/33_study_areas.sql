-- The streets that a run studies: its network's, or the pieces of them that lie within its boundary.

-- Filter by network_id and pieces_of, which is the id of a run with a boundary, or else 0.
create or replace view hotspot_data.studied_edge as
select
    network_id,
    0 as pieces_of,
    id,
    id as stored_id,
    0::double precision as low,
    source,
    target,
    cost,
    exposure,
    name,
    class as street_class,
    shape,
    geom
from hotspot_data.edge
union all
select
    e.network_id,
    p.run_id as pieces_of,
    p.id,
    e.id as stored_id,
    p.low,
    p.source,
    p.target,
    p.high - p.low as cost,
    e.exposure,
    e.name,
    e.class as street_class,
    case when p.id > 0 then e.shape else hotspot_data.cut(e.shape, e.cost, p.low, p.high) end as shape,
    case
        when p.id > 0 then e.geom
        else hotspot_data.from_plane(n, hotspot_data.cut(e.shape, e.cost, p.low, p.high))
    end as geom
from hotspot_data.run_piece as p
inner join hotspot_data.edge as e on p.edge_id = e.id
inner join hotspot_data.network as n on e.network_id = n.id;

-- The boundary that a client has read from a file, or else that of the loaded areas which `within` names.
create or replace function hotspot_data.boundary_of(within text, given geometry) returns geometry
language plpgsql stable set search_path from current as $$
begin
    return coalesce(given, case when within is not null then hotspot_data.areas_as_boundary(within) end);
end $$;
