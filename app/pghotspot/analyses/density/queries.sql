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

-- layer_density_periods --
-- Period by period, and along each edge.
select
    period,
    period_name,
    period_start,
    period_end,
    edge_id,
    name,
    offset_m,
    length_m,
    events,
    density,
    ratio,
    st_asbinary(geom) as geom
from hotspot.density_periods
where run_id = %(run_id)s and (%(box)s::text is null or st_intersects(geom, %(box)s::text::geometry))
order by period, edge_id, offset_m;
