-- Making, showing and removing networks.

create or replace view hotspot.networks as
select
    name,
    edges,
    nodes,
    length_m,
    components,
    doubled,
    near_misses,
    has_exposure,
    on_ground,
    tolerance,
    crs,
    bounds,
    street_zoom,
    created_at
from hotspot_data.network;
comment on view hotspot.networks is 'Street networks. Lengths are metres; on_ground says they are geodesic.';

create or replace view hotspot.edges as
select
    e.id,
    n.name as network,
    e.source,
    e.target,
    e.cost,
    e.cost as reverse_cost,
    e.exposure,
    e.name,
    e.component,
    e.source_row,
    e.geom
from hotspot_data.edge as e
inner join hotspot_data.network as n on e.network_id = n.id;
comment on view hotspot.edges is 'Streets between junctions, ready for pgRouting. Costs are metres. Key: id.';

create or replace view hotspot.nodes as
select
    v.id,
    n.name as network,
    v.degree,
    v.geom
from hotspot_data.node as v
inner join hotspot_data.network as n on v.network_id = n.id;
comment on view hotspot.nodes is 'Junctions and ends of streets. Key: id.';

-- Dead ends within 5 m of a street that does not meet their own.
create or replace function hotspot_data.near_misses(net hotspot_data.network)
returns table (node_id integer, edge_id integer, gap double precision, geom geometry)
language sql stable set search_path from current as $$
    select node.id, other.id, other.gap * net.unit, node.geom
    from hotspot_data.node
    cross join lateral (
        select source + target - node.id as far_end, edge.shape
        from hotspot_data.edge where edge.shape && node.shape and node.id in (source, target)
    ) as own
    cross join lateral (
        select edge.id, st_distance(edge.shape, node.shape) as gap
        from hotspot_data.edge
        where edge.network_id = net.id and st_dwithin(edge.shape, node.shape, 5 / net.unit)
            and node.id not in (source, target)
            and (own.far_end not in (source, target) or st_length(own.shape) * net.unit > 15)
        order by 2, 1 limit 1
    ) as other
    where node.network_id = net.id and node.degree = 1
$$;

-- The table that a caller fills before it calls build_network.
create or replace function hotspot_data.open_lines() returns void
language plpgsql set search_path from current as $$
begin
    create temporary table line (
        row_number bigint, geom geometry, name text, exposure double precision
    ) on commit drop;
end $$;

-- Split the lines into parts in the network's plane, which is chosen here.
create or replace function hotspot_data.find_parts(inout net hotspot_data.network)
language plpgsql set search_path from current as $$
declare
    source hotspot_data.network := net;
begin
    create temporary table part as
    select row_number() over ()::integer as id, line.row_number, line.name, line.exposure,
        st_setsrid(simple.geom, 0) as shape
    from pg_temp.line, st_dump(st_collectionextract(st_force2d(st_curvetoline(line.geom)), 2)) as simple
    where st_length(simple.geom) > 0;
    if not exists (select from pg_temp.part) then
        perform hotspot_data.refuse('The source holds no lines.', 'A network is made from street centre lines.');
    end if;
    perform hotspot_data.refuse(
        format('The line of row %s has a coordinate that is no number.', row_number), 'Mend or remove it.')
    from pg_temp.part where not st_length(shape) < 'infinity';
    perform hotspot_data.refuse(
        format('The exposure of row %s is %s.', row_number, coalesce(exposure::text, 'empty')),
        'Give every street an exposure of 0 or more. For those not measured, use a typical value of their class.')
    from pg_temp.part where exposure is null or not (exposure >= 0 and exposure < 1e15);

    net := hotspot_data.choose_plane(
        net,
        (select st_extent(shape) from pg_temp.part),
        (select st_collect(st_startpoint(shape)) from pg_temp.part));
    if net.on_ground then
        update pg_temp.part set shape = moved.geom
        from (select array_agg(id) as ids, st_collect(shape) as shapes from pg_temp.part group by id / 5000) as c,
            st_dump(hotspot_data.to_plane(net, hotspot_data.from_plane(source, c.shapes))) as moved
        where part.id = c.ids[moved.path[1]];
    end if;
end $$;

-- Number the chains and store them. Ids run in bands across the map, so that neighbours lie near in memory.
create or replace function hotspot_data.store_chains(net hotspot_data.network, largest_component boolean)
returns double precision
language plpgsql set search_path from current as $$
declare
    dropped double precision := 0;
begin
    create temporary table measured as
    with placed as (
        select c.ids[shown.path[1]] as id, shown.geom
        from (select array_agg(id) as ids, st_collect(shape) as shapes from pg_temp.chain group by id / 5000) as c,
            st_dump(hotspot_data.from_plane(net, c.shapes)) as shown
    ),
    pieces as (
        select chain.*, placed.geom, coalesce(found.component, chain.source) as piece,
            case when net.on_ground then st_length(placed.geom::geography) else st_length(shape) * net.unit end
                as cost
        from pg_temp.chain
        inner join placed using (id)
        left join pgr_connectedcomponents('select id, source, target, 1 as cost from pg_temp.chain') as found
            on found.node = chain.source
    )
    select *, dense_rank() over (order by piece_length desc, piece) as component
    from (select *, sum(cost::numeric) over (partition by piece) as piece_length from pieces) as sized;
    if largest_component then
        with islands as (delete from pg_temp.measured where component > 1 returning cost)
        select coalesce(sum(cost), 0) into dropped from islands;
    end if;

    create temporary table numbered as
    select nodes.*,
        (select coalesce(max(id), 0) from hotspot_data.node)
        + row_number() over (order by floor(st_y(shape) * net.unit / 1000), spot) as id
    from (
        select spot, count(*) as degree, (array_agg(shape))[1] as shape, (array_agg(geom))[1] as geom
        from (
            select source as spot, st_startpoint(shape) as shape, st_startpoint(geom) as geom from pg_temp.measured
            union all
            select target, st_endpoint(shape), st_endpoint(geom) from pg_temp.measured
        ) as ends
        group by spot
    ) as nodes;
    analyze pg_temp.measured, pg_temp.numbered;

    insert into hotspot_data.node (id, network_id, degree, shape, geom)
    select id, net.id, degree, shape, geom from pg_temp.numbered order by numbered.id;
    insert into hotspot_data.edge (
        id, network_id, source, target, cost, exposure, component, source_row, name, shape, geom)
    select (select coalesce(max(id), 0) from hotspot_data.edge) + row_number() over (order by a.id, b.id, m.id),
        net.id, a.id, b.id, m.cost, m.exposure, m.component, m.row_number, m.name, m.shape, m.geom
    from pg_temp.measured as m
    inner join pg_temp.numbered as a on a.spot = m.source
    inner join pg_temp.numbered as b on b.spot = m.target;
    drop table pg_temp.measured, pg_temp.numbered;
    return dropped;
end $$;

create or replace function hotspot_data.analyze_networks() returns void
language sql security definer set search_path from current as $$
    analyze hotspot_data.edge, hotspot_data.node
$$;

create or replace function hotspot_data.check_new_network(
    wanted text, tolerance double precision
) returns void
language sql set search_path from current as $$
    select hotspot_data.check_name('network', wanted), hotspot_data.check_metres('tolerance', tolerance, 0, 100);
    select hotspot_data.refuse(
        format('There is already a network named %L.', name),
        'Choose another name, or put new streets in its place with `pghotspot network add --replace`.')
    from hotspot_data.network where name = wanted;
$$;

-- Make a network of pg_temp.line, whose coordinates are in `srid` or, where that is null, in `wkt`.
create or replace function hotspot_data.build_network(
    wanted text, crs text, srid integer, wkt text, tolerance double precision, node_crossings boolean,
    has_exposure boolean, largest_component boolean
) returns hotspot_data.network
language plpgsql set search_path from current set jit = off as $$
declare
    net hotspot_data.network;
    same double precision;
begin
    -- One at a time, so that each network's ids are an unbroken range.
    perform pg_advisory_xact_lock(hashtext('pghotspot network'), 0);
    perform hotspot_data.check_new_network(wanted, tolerance);
    net.plane_srid := srid;
    net.plane_wkt := wkt;
    net := hotspot_data.find_parts(net);
    insert into hotspot_data.network (name, crs, plane_srid, plane_wkt, unit, on_ground, tolerance, has_exposure)
    values (wanted, crs, net.plane_srid, net.plane_wkt, net.unit, net.on_ground, tolerance, has_exposure)
    returning * into net;

    -- The slack lets a gap of exactly the tolerance join.
    same := (least(tolerance, 0.01) + 1e-6) / net.unit;
    perform hotspot_data.find_spots(same, (tolerance + 1e-6) / net.unit, node_crossings);
    perform hotspot_data.find_joints(same, (tolerance + 1e-6) / net.unit, node_crossings);
    if exists (select from pg_temp.joint) then
        perform hotspot_data.insert_joints();
        drop table pg_temp.spot, pg_temp.segment;
        perform hotspot_data.find_spots(same, same, false);
    end if;
    perform hotspot_data.find_chains();
    if not exists (select from pg_temp.chain where exposure > 0) then
        perform hotspot_data.refuse(
            'No street is both longer than the tolerance and of an exposure over 0.',
            'Check the CRS, the tolerance and the exposure column.');
    end if;
    net.dropped_m := hotspot_data.store_chains(net, largest_component);
    perform hotspot_data.analyze_networks();

    update hotspot_data.network set
        (edges, length_m, weighted_length, components, stretch) = (
            select count(*), sum(cost order by id), sum(cost * exposure order by id), max(component),
                max(st_length(shape) / cost)
            from hotspot_data.edge where network_id = net.id),
        nodes = (select count(*) from hotspot_data.node where network_id = net.id),
        doubled = (select sum(copies - 1) from pg_temp.chain),
        near_misses = (select count(*) from hotspot_data.near_misses(net)),
        skipped = (select count(*) from pg_temp.line) - (
            select count(distinct part.row_number)
            from pg_temp.part inner join pg_temp.segment on segment.part = part.id),
        dropped_m = net.dropped_m,
        street_zoom = hotspot_data.find_street_zoom(net.id),
        bounds = (
            select array[st_xmin(box), st_ymin(box), st_xmax(box), st_ymax(box)]
            from (select st_extent(geom) as box from hotspot_data.edge where network_id = net.id) as extent)
    where id = net.id
    returning * into net;
    drop table pg_temp.line, pg_temp.part, pg_temp.spot, pg_temp.segment, pg_temp.joint, pg_temp.chain;
    return net;
end $$;

create or replace function hotspot_data.usual_street_names() returns text[]
language sql immutable set search_path from current as $$
    select array[
        'street_name', 'streetname', 'fullname', 'full_name', 'st_name', 'road_name', 'roadname', 'street',
        'name', 'nom', 'nombre']
$$;

-- Fill pg_temp.line from a user's table.
create or replace function hotspot_data.lines_from_table(
    source regclass, geom_column text, name_column text, exposure_column text
) returns integer
language plpgsql set search_path from current as $$
declare
    geom record := hotspot_data.geometry_of(source, geom_column);
begin
    perform hotspot_data.open_lines();
    execute format(
        'insert into pg_temp.line
        select row_number() over (), st_setsrid(%I::geometry, 0), nullif(btrim(%s::text), ''''), %s::float8 from %s',
        geom.name,
        coalesce(hotspot_data.column_of(source, name_column, hotspot_data.usual_street_names()), 'null'),
        coalesce(hotspot_data.column_of(source, exposure_column), '1'),
        source);
    return geom.srid;
exception when invalid_text_representation or cannot_coerce then
    perform hotspot_data.refuse(format('The exposure is not a number: %s.', sqlerrm), 'Name a numeric column.');
end $$;

create or replace function hotspot_data.crs_text(wanted integer) returns text
language sql stable set search_path from current as $$
    select case when auth_name in ('EPSG', 'ESRI') then auth_name || ':' || auth_srid
        else coalesce(nullif(srtext, ''), proj4text) end
    from spatial_ref_sys where srid = wanted
$$;

create or replace function hotspot.create_network(
    name text, source regclass, geom_column text default null, name_column text default null,
    exposure_column text default null, tolerance double precision default 0.01,
    node_crossings boolean default false, largest_component boolean default false
) returns hotspot.networks
language plpgsql set search_path from current as $$
declare
    srid integer;
begin
    perform hotspot_data.check_new_network(name, tolerance);
    srid := hotspot_data.lines_from_table(source, geom_column, name_column, exposure_column);
    perform hotspot_data.build_network(
        name, hotspot_data.crs_text(srid), srid, null, tolerance, node_crossings, exposure_column is not null,
        largest_component);
    return (select made from hotspot.networks as made where made.name = create_network.name);
end $$;
comment on function hotspot.create_network is 'Make a network from the lines of a table or view.';

create or replace function hotspot.drop_network(name text) returns void
language plpgsql set search_path from current as $$
declare
    net hotspot_data.network := hotspot_data.network_named(name);
begin
    perform hotspot_data.refuse(
        format('Network %L still carries these datasets: %s.', net.name, string_agg(d.name, ', ' order by d.name)),
        'Remove them first, with `pghotspot events remove` or hotspot.drop_dataset().')
    from hotspot_data.dataset as d where network_id = net.id having count(*) > 0;
    delete from hotspot_data.network where id = net.id;
end $$;
comment on function hotspot.drop_network is 'Remove a network that no dataset uses.';
