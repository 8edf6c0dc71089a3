-- Network distances, by pgRouting, and the streets within a distance of a place.

-- pgRouting renamed from_v to start_vid in 3.6, and may be upgraded long after this function was made. So both
-- names are read, and the one that pgr_drivingDistance lacks is found in `absent`.
create or replace function hotspot_data.driving_distance(edges text, starts integer[], radius double precision)
returns table (start integer, node integer, distance double precision)
language sql stable set search_path from current rows 20000 as $$
    select reached.*
    from (values (null::bigint, null::bigint)) as absent (from_v, start_vid), lateral (
        select coalesce(from_v, start_vid)::integer, node::integer, agg_cost
        from pgr_drivingdistance(edges, starts, radius, false, false)
    ) as reached
$$;

-- The edges that a path of length `radius` from any of `edges` could use. No path is shorter than a straight line.
create or replace function hotspot_data.edges_near(
    net hotspot_data.network, edges integer[], radius double precision
) returns integer[]
language plpgsql stable set search_path from current set plan_cache_mode = force_custom_plan as $$
declare
    box geometry := (
        select st_expand(st_extent(shape)::geometry, (radius * 1.001 + 0.01) * net.stretch)
        from hotspot_data.edge where id = any(edges));
begin
    return array(select id from hotspot_data.edge where network_id = net.id and shape && box order by id);
end $$;

-- For each of `edges`, from P to Q and of length w: every edge from A to B, of length v, with an end in reach,
-- itself included, and the distances between their ends. Those beyond the radius are infinity.
create or replace function hotspot_data.edge_pairs(
    net hotspot_data.network, edges integer[], radius double precision
) returns table (
    edge_id integer, other_id integer, w double precision, v double precision, exposure double precision,
    pa double precision, pb double precision, qa double precision, qb double precision
)
language plpgsql stable rows 5000
set search_path from current set plan_cache_mode = force_custom_plan set jit = off as $$
declare
    near integer[] := hotspot_data.edges_near(net, edges, radius);
    starts integer[] := array(
        select distinct unnest(array[source, target]) from hotspot_data.edge where id = any(edges));
begin
    return query
    with paths as (
        select * from hotspot_data.driving_distance(
            format('select id, source, target, cost from hotspot_data.edge where id = any(%L)', near),
            starts, radius + 1e-6)
    ),
    ends as materialized (
        select id, cost, edge.exposure, side.node, side.is_first
        from hotspot_data.edge, lateral (values (source, true), (target, false)) as side (node, is_first)
        where id = any(near)
    )
    select own.id, other.id, own.cost, other.cost, other.exposure,
        coalesce(min(distance) filter (where own.is_first and other.is_first), 'infinity'),
        coalesce(min(distance) filter (where own.is_first and not other.is_first), 'infinity'),
        coalesce(min(distance) filter (where not own.is_first and other.is_first), 'infinity'),
        coalesce(min(distance) filter (where not own.is_first and not other.is_first), 'infinity')
    from paths
    inner join ends as own on own.node = paths.start and own.id = any(edges)
    inner join ends as other on other.node = paths.node
    group by own.id, other.id, own.cost, other.cost, other.exposure;
end $$;

-- The stretches of street within `radius` of the place at `x` along an edge. They do not overlap.
create or replace function hotspot_data.covered(
    net hotspot_data.network, edge integer, x double precision, radius double precision
) returns table (edge_id integer, low double precision, high double precision)
language sql stable set search_path from current as $$
    with spans as (
        select other_id, range_agg(numrange(greatest(span.low, 0)::numeric, least(span.high, v)::numeric, '[]'))
            as spans
        from hotspot_data.edge_pairs(net, array[edge], radius),
            lateral (values
                (0, radius - least(pa + x, qa + w - x)),
                (v - radius + least(pb + x, qb + w - x), v),
                (x - radius, case when other_id = edge then x + radius end)
            ) as span (low, high)
        where span.high >= span.low - 1e-6 and greatest(span.low, 0) <= least(span.high, v)
        group by other_id
    )
    select other_id, lower(span)::float8, upper(span)::float8 from spans, unnest(spans) as span
$$;

-- An edge's shape between two offsets.
create or replace function hotspot_data.cut(
    shape geometry, cost double precision, low double precision, high double precision
) returns geometry
language sql immutable set search_path from current as $$
    select st_linesubstring(shape, least(low / cost, 1), least(high / cost, 1))
$$;

create or replace function hotspot.isodistance(
    network text, point geometry, radius double precision, max_snap double precision default 1000
) returns geometry
language plpgsql stable security definer set search_path from current as $$
declare
    net hotspot_data.network := hotspot_data.network_named(network);
    centre record := hotspot_data.snap_point(net, point, max_snap);
begin
    perform hotspot_data.check_metres('radius', radius);
    return (
        select hotspot_data.from_plane(
            net, st_multi(st_collect(hotspot_data.cut(shape, cost, low, high) order by id, low)), st_srid(point))
        from hotspot_data.covered(net, centre.edge_id, centre.offset_m, radius)
        inner join hotspot_data.edge on id = edge_id
        where high - low > 1e-6);
end $$;
comment on function hotspot.isodistance is
'The streets within `radius` metres of a point, along the network, as a MultiLineString in the point''s SRID.';
