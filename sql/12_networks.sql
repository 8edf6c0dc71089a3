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
    created_at,
    has_boundary,
    exposure_gaps,
    left_out_m,
    merge_width,
    merged_m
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
    e.geom,
    e.class as street_class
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

-- Dead ends within 5 m of a street that does not meet their own. Their own reaches as far as edges of up to 15 m
-- lead close by. An end at the boundary, or at a street that was left out, is no dead end.
create or replace function hotspot_data.near_misses(net hotspot_data.network)
returns table (node_id integer, edge_id integer, gap double precision, geom geometry)
language sql stable set search_path from current as $$
    select node.id, other.id, other.gap * net.unit, node.geom
    from hotspot_data.node
    cross join lateral (
        with recursive around as (
            select id, source, target, cost, st_distance(edge.shape, node.shape) as gap
            from hotspot_data.edge
            where edge.network_id + 0 = net.id and st_dwithin(edge.shape, node.shape, 10 / net.unit)
        ),
        own (id) as (
            select node.id
            union
            select source + target - own.id from own inner join around on own.id in (source, target) and cost <= 15
        )
        select id, gap from around
        where gap <= 5 / net.unit and not exists (select from own where own.id in (source, target))
        order by 2, 1 limit 1
    ) as other
    where node.network_id = net.id and node.degree = 1 and st_dwithin(
        (select st_boundary(b.geom) from hotspot_data.boundary as b where network_id = net.id), node.geom, 1e-6
    ) is not true and not exists (
        select from hotspot_data.left_out_street as gone
        where gone.network_id + 0 = net.id and st_dwithin(gone.shape, node.shape, 1e-6))
$$;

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
        id, network_id, source, target, cost, exposure, component, source_row, name, class, shape, geom)
    select (select coalesce(max(id), 0) from hotspot_data.edge) + row_number() over (order by a.id, b.id, m.id),
        net.id, a.id, b.id, m.cost, m.exposure, m.component, m.row_number, m.name, m.class, m.shape, m.geom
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

-- Check the options that are about exposure and divided roads.
create or replace function hotspot_data.check_street_options(
    has_exposure boolean, has_class boolean, exposure_gaps text, merge_width double precision
) returns void
language sql set search_path from current as $$
    select hotspot_data.check_metres('width of a divided road', coalesce(merge_width, 1), 1, 200);
    select hotspot_data.refuse(format('%L is no way to deal with gaps.', exposure_gaps), 'Use drop or class.')
    where exposure_gaps not in ('drop', 'class');
    select hotspot_data.refuse('There is no exposure to have gaps.', 'Name its column with --exposure.')
    where exposure_gaps is not null and not has_exposure;
    select hotspot_data.refuse('The streets have no class to fill gaps from.', 'Name its column with --class.')
    where exposure_gaps = 'class' and not has_class;
$$;

-- Make a network of pg_temp.line, whose coordinates are in `srid` or, where that is null, in `wkt`.
-- `within` is a valid boundary in degrees, and `sample` some of the source's rows if it gave no names.
create or replace function hotspot_data.build_network(
    wanted text, crs text, srid integer, wkt text, tolerance double precision, node_crossings boolean,
    has_exposure boolean, largest_component boolean, within geometry, within_source text, exposure_gaps text,
    merge_width double precision, sample jsonb
) returns hotspot_data.network
language plpgsql set search_path from current set jit = off as $$
declare
    net hotspot_data.network;
    same double precision;
    area geometry;
begin
    -- One at a time, so that each network's ids are an unbroken range.
    perform pg_advisory_xact_lock(hashtext('pghotspot network'), 0);
    perform hotspot_data.check_new_network(wanted, tolerance);
    perform hotspot_data.check_street_options(has_exposure, count(class) > 0, exposure_gaps, merge_width)
    from pg_temp.line;
    net.plane_srid := srid;
    net.plane_wkt := wkt;
    perform hotspot_data.find_parts();
    net := hotspot_data.project_parts(net, within);
    insert into hotspot_data.network (
        name, crs, plane_srid, plane_wkt, unit, on_ground, tolerance, has_exposure, exposure_gaps, merge_width,
        has_boundary, likely_name_column)
    values (
        wanted, crs, net.plane_srid, net.plane_wkt, net.unit, net.on_ground, tolerance, has_exposure, exposure_gaps,
        merge_width, within is not null, hotspot_data.likely_name_column(sample))
    returning * into net;
    if within is not null then
        insert into hotspot_data.boundary values (net.id, within_source, within);
        area := hotspot_data.boundary_in_plane(net, within);
        perform hotspot_data.keep_parts_in(area);
    end if;
    perform hotspot_data.refuse(
        format('The exposure of row %s is %s.', row_number, coalesce(exposure::text, 'empty')),
        'Give every street an exposure of 0 or more. For those not measured, use --exposure-gaps drop or class.')
    from pg_temp.part where not coalesce(exposure >= 0 and exposure < 1e15, exposure_gaps is not null);

    -- The slack lets a gap of exactly the tolerance join.
    same := (least(tolerance, 0.01) + 1e-6) / net.unit;
    perform hotspot_data.find_spots(same, (tolerance + 1e-6) / net.unit, node_crossings);
    perform hotspot_data.find_joints(same, (tolerance + 1e-6) / net.unit, node_crossings);
    if exists (select from pg_temp.joint) then
        perform hotspot_data.insert_joints();
        drop table pg_temp.spot, pg_temp.segment;
        perform hotspot_data.find_spots(same, same, false);
    end if;
    net.separated := hotspot_data.separate_levels(net);
    perform hotspot_data.find_chains();
    if within is not null then
        perform hotspot_data.cut_chains(net, area);
    end if;
    if not exists (select from pg_temp.chain where exposure > 0) then
        perform hotspot_data.refuse(
            'No street is both longer than the tolerance and of an exposure over 0.',
            'Check the CRS, the tolerance and the exposure column.');
    end if;
    net := hotspot_data.settle_exposure_gaps(net);
    net.doubled := (select sum(copies - 1) from pg_temp.chain);
    net.merged_m := case when merge_width is null then 0 else hotspot_data.merge_carriageways(net) end;
    net.dropped_m := hotspot_data.store_chains(net, largest_component);
    perform hotspot_data.analyze_networks();

    update hotspot_data.network set
        (edges, length_m, weighted_length, components, stretch) = (
            select count(*), sum(cost order by id), sum(cost * exposure order by id), max(component),
                max(st_length(shape) / cost)
            from hotspot_data.edge where network_id = net.id),
        nodes = (select count(*) from hotspot_data.node where network_id = net.id),
        near_misses = (select count(*) from hotspot_data.near_misses(net)),
        skipped = (
            select count(*) from (
                select row_number from pg_temp.line
                except
                select row_number from pg_temp.part where id in (select part from pg_temp.segment)
            ) as unused),
        (doubled, dropped_m, separated, no_exposure_m, left_out_m, merged_m) = (
            net.doubled, net.dropped_m, net.separated, net.no_exposure_m, net.left_out_m, net.merged_m),
        street_zoom = hotspot_data.find_street_zoom(net.id),
        bounds = (
            select array[st_xmin(box), st_ymin(box), st_xmax(box), st_ymax(box)]
            from (select st_extent(geom) as box from hotspot_data.edge where network_id = net.id) as extent)
    where id = net.id
    returning * into net;
    drop table pg_temp.line, pg_temp.part, pg_temp.spot, pg_temp.segment, pg_temp.joint, pg_temp.chain;
    return net;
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
    node_crossings boolean default false, largest_component boolean default false,
    within geometry default null, class_column text default null, level_column text default null,
    exposure_gaps text default null, merge_carriageways double precision default null
) returns hotspot.networks
language plpgsql set search_path from current as $$
declare
    taken record;
begin
    perform hotspot_data.check_new_network(name, tolerance);
    taken := hotspot_data.lines_from_table(
        source, geom_column, name_column, exposure_column, class_column, level_column, null);
    perform hotspot_data.build_network(
        name, hotspot_data.crs_text(taken.srid), taken.srid, null, tolerance, node_crossings,
        exposure_column is not null, largest_component, hotspot_data.checked_boundary(within), 'a shape',
        exposure_gaps, merge_carriageways, taken.sample);
    return (select made from hotspot.networks as made where made.name = create_network.name);
end $$;
comment on function hotspot.create_network is
'Make a network from the lines of a table or view. To choose among its streets, give a view.';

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
