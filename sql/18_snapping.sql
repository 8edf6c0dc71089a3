-- The street of an event that comes by SQL. service/loading/snapping.py follows the same rules for files and feeds.

-- The nearest place on the street that a record names, if that is within `max_snap` metres. Otherwise no row.
-- A street that was left out of the network has no edge_id.
create or replace function hotspot_data.snap_to_named(
    net hotspot_data.network, place geometry, street text, max_snap double precision
) returns table (edge_id integer, offset_m double precision, snap_m double precision)
language plpgsql stable strict rows 1 set search_path from current set enable_seqscan = off as $$
declare
    wanted record := hotspot_data.street_key(street);
    reach double precision := (max_snap + 1e-6) * net.stretch;
    near record;
begin
    for near in
        select * from (
            select id, name, cost, shape from hotspot_data.edge
            where network_id + 0 = net.id and st_dwithin(shape, place, reach)
            union all
            select null, name, cost, shape from hotspot_data.left_out_street
            where network_id + 0 = net.id and st_dwithin(shape, place, reach)
        ) as streets
        where name is not null and wanted.core is not null
        order by round((shape <-> place) * 1e5), id
    loop
        snap_m := (near.shape <-> place) * near.cost / st_length(near.shape);
        if snap_m <= max_snap + 1e-6 and exists (
            select from hotspot_data.street_keys(near.name) as own
            where own.core = wanted.core
                and (own.kind <> wanted.kind) is not true and (own.side <> wanted.side) is not true
        ) then
            edge_id := near.id;
            offset_m := near.cost * st_linelocatepoint(near.shape, place);
            offset_m := case when offset_m < 1e-6 then 0 when offset_m > near.cost - 1e-6 then near.cost
                else offset_m end;
            return next;
            return;
        end if;
    end loop;
end $$;

-- Snap an event to the street that it names, or else to the nearest, or give the reason why it is set aside.
-- `place` is the event in the network's plane, and `degrees` the same in longitude and latitude.
create or replace function hotspot_data.snap_event(
    net hotspot_data.network, place geometry, degrees geometry, street text, max_snap double precision,
    out edge_id integer, out offset_m double precision, out snap_m double precision, out reason text
)
language plpgsql stable set search_path from current as $$
begin
    if net.id is null then
        select patch, 0, 0, ground.reason into edge_id, offset_m, snap_m, reason
        from hotspot_data.patch_of(degrees) as ground;
        return;
    elsif net.has_boundary and not exists (
        select from hotspot_data.boundary
        where network_id = net.id and (st_intersects(geom, degrees) or st_dwithin(geom, degrees, 1e-7))
    ) then
        reason := 'outside the boundary';
        return;
    end if;
    if street is not null then
        select * into edge_id, offset_m, snap_m from hotspot_data.snap_to_named(net, place, street, max_snap);
    end if;
    if snap_m is null then
        select * into edge_id, offset_m, snap_m from hotspot_data.snap(net, place);
        if net.left_out_m > 0 and exists (
            select from hotspot_data.left_out_street
            where network_id + 0 = net.id and st_dwithin(shape, place, (max_snap + 1e-6) / net.unit)
                and (shape <-> place) + 1e-6 < (select e.shape <-> place from hotspot_data.edge as e where id = edge_id)
        ) then
            edge_id := null;
        end if;
    end if;
    reason := case
        when edge_id is null then 'on a street with no exposure'
        when snap_m > max_snap + 1e-6 then format('too far from a street: %s m', round(snap_m))
    end;
end $$;

-- Snap an event that is inserted or moved, or refuse it.
create or replace function hotspot_data.snap_edited(
    ds hotspot_data.dataset, point geometry, attributes jsonb,
    out edge_id integer, out offset_m double precision, out snap_m double precision
)
language plpgsql stable set search_path from current as $$
declare
    net hotspot_data.network;
    street text := attributes ->> (ds.options ->> 'street');
    reason text;
begin
    if ds.network_id is null then
        select * into edge_id, offset_m, snap_m, reason from hotspot_data.snap_event(net, null, point, null, null);
        perform hotspot_data.refuse(
            format('An event cannot lie at %s.', coalesce(st_asewkt(point, 6), 'null')),
            'Write it as ST_Point(longitude, latitude, 4326). The place 0, 0 stands for none.')
        where reason is not null;
        return;
    end if;
    net := hotspot_data.network_of(ds);
    if street is not null or net.has_boundary or net.left_out_m > 0 then
        perform hotspot_data.snap_point(net, point, 1e7);  -- which refuses what is no place on this side of the Earth
        select * into edge_id, offset_m, snap_m, reason
        from hotspot_data.snap_event(net, hotspot_data.to_plane(net, st_force2d(point)), point, street, ds.max_snap);
        if reason is null then
            return;
        elsif reason not like 'too far%' then
            perform hotspot_data.refuse(
                format('%s is %s, so it cannot be an event of network %L.', st_asewkt(point, 6), reason, net.name),
                'Move it, or replace the network with one that has this street.');
        end if;
    end if;
    select * into edge_id, offset_m, snap_m from hotspot_data.snap_point(net, point, ds.max_snap);
end $$;
