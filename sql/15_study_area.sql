-- What a network leaves out: all that lies beyond its boundary, and streets that have no exposure.

create or replace view hotspot.boundaries as
select
    b.network_id as id,
    n.name as network,
    b.source,
    b.geom
from hotspot_data.boundary as b
inner join hotspot_data.network as n on b.network_id = n.id;
comment on view hotspot.boundaries is 'The boundary of each network that was cut at one. Key: id.';

-- A boundary that a user gave, as valid polygons in degrees.
create or replace function hotspot_data.checked_boundary(within geometry) returns geometry
language plpgsql stable strict set search_path from current as $$
declare
    shape geometry := st_collectionextract(st_makevalid(st_force2d(st_curvetoline(within)), 'method=structure'), 3);
begin
    if st_isempty(shape) or st_srid(shape) = 0 then
        perform hotspot_data.refuse(
            'The boundary must be polygons with an SRID.',
            'Write it as (select ST_Union(geom) from hotspot.areas where area_set = ''wards'').');
    end if;
    return st_multi(st_unaryunion(st_transform(st_segmentize(shape, 100), 4326)));
end $$;

-- A boundary in a network's plane. It is 2 mm wider, so that a street which it follows is inside.
create or replace function hotspot_data.boundary_in_plane(net hotspot_data.network, within geometry)
returns geometry
language sql stable strict set search_path from current as $$
    select st_buffer(hotspot_data.to_plane(net, st_segmentize(within, 0.002)), 0.002 / net.unit, 'join=mitre')
$$;

create or replace function hotspot_data.refuse_empty_boundary() returns void
language sql set search_path from current as $$
    select hotspot_data.refuse('No street lies within the boundary.', 'Check the CRS of each, and that they overlap.')
$$;

-- Cut pg_temp.chain at the edge of `area`. Each cut end is a node of its own, which joins no other street.
create or replace function hotspot_data.cut_chains(net hotspot_data.network, area geometry) returns void
language plpgsql set search_path from current set enable_nestloop = off as $$
declare
    last_id integer := (select max(id) from pg_temp.chain);
    last_node integer := (select max(greatest(source, target)) from pg_temp.chain);
begin
    with crossing as (delete from pg_temp.chain where not st_covers(area, shape) returning *),
    pieces as (
        select last_id + row_number() over (order by id, inside.path) as number, crossing.*, inside.geom
        from crossing, st_dump(st_collectionextract(st_intersection(shape, area), 2)) as inside
        where st_length(inside.geom) > 0.05 / net.unit
    ),
    ends as (
        select number, is_start, case
            when place = st_startpoint(shape) then source
            when place = st_endpoint(shape) then target
            else last_node + dense_rank() over (order by id, st_x(place), st_y(place)) end as node
        from pieces, lateral (values (true, st_startpoint(geom)), (false, st_endpoint(geom))) as own (is_start, place)
    )
    insert into pg_temp.chain (id, source, target, shape, row_number, name, class, level, exposure, copies)
    select number, a.node, b.node, geom, row_number, name, class, level, exposure, copies
    from pieces inner join ends as a using (number) inner join ends as b using (number)
    where a.is_start and not b.is_start;
    perform hotspot_data.refuse_empty_boundary() where not exists (select from pg_temp.chain);
end $$;

-- Deal with the chains whose exposure is empty or 0. Those that no class fills leave the network, but are kept
-- beside it, so that their events are set aside instead of snapping to the next street.
create or replace function hotspot_data.settle_exposure_gaps(inout net hotspot_data.network)
language plpgsql set search_path from current as $$
begin
    net.no_exposure_m := (
        select coalesce(sum(st_length(shape)), 0) * net.unit from pg_temp.chain where coalesce(exposure, 0) = 0);
    if net.exposure_gaps = 'class' then
        -- The median by length, which does not depend on where the lines were cut.
        update pg_temp.chain set exposure = typical.exposure
        from (
            select class, min(exposure) filter (where below >= total / 2) as exposure
            from (
                select class, exposure, sum(st_length(shape)) over (partition by class order by exposure) as below,
                    sum(st_length(shape)) over (partition by class) as total
                from pg_temp.chain where exposure > 0
            ) as counted
            group by class
        ) as typical
        where chain.class = typical.class and coalesce(chain.exposure, 0) = 0;
    end if;
    with gone as (
        delete from pg_temp.chain where net.exposure_gaps is not null and coalesce(exposure, 0) = 0 returning *
    ),
    kept as (
        insert into hotspot_data.left_out_street (network_id, number, name, cost, shape)
        select net.id, id, name, st_length(shape) * net.unit, shape from gone
        returning cost
    )
    select coalesce(sum(cost), 0) into net.left_out_m from kept;
end $$;
