-- The plane of a network: where its shapes are kept, and whether its lengths can be trusted.
--
-- For a plane without an SRID, PostGIS sets up the projection anew at each call. So callers with many
-- geometries collect them, project the collection, and dump it again.

create or replace function hotspot_data.to_plane(net hotspot_data.network, geom geometry) returns geometry
language plpgsql stable strict set search_path from current as $$
begin
    if net.plane_srid is not null then
        return st_setsrid(st_transform(geom, net.plane_srid), 0);
    end if;
    return st_setsrid(st_transform(st_transform(geom, 4326), 'EPSG:4326', net.plane_wkt), 0);
end $$;

create or replace function hotspot_data.from_plane(
    net hotspot_data.network, shape geometry, srid integer default 4326
) returns geometry
language plpgsql stable strict set search_path from current as $$
begin
    if net.plane_srid is not null then
        return st_transform(st_setsrid(shape, net.plane_srid), srid);
    end if;
    return st_transform(st_setsrid(st_transform(shape, net.plane_wkt, 'EPSG:4326'), 4326), srid);
end $$;

-- The largest error of a plane's scale, in four directions at nine places of an extent.
create or replace function hotspot_data.scale_error(net hotspot_data.network, extent box2d)
returns double precision
language sql stable set search_path from current as $$
    with steps as (
        select st_collect(st_makeline(place, st_translate(place, 100 * cosd(angle), 100 * sind(angle)))) as lines
        from
            unnest(array[0, 0.5, 1]) as across,
            unnest(array[0, 0.5, 1]) as up,
            unnest(array[0, 45, 90, 135]) as angle,
            st_point(
                st_xmin(extent) + across * (st_xmax(extent) - st_xmin(extent)),
                st_ymin(extent) + up * (st_ymax(extent) - st_ymin(extent))) as place
    )
    select max(abs(100 * net.unit / nullif(st_length(step.geom::geography), 0) - 1))
    from steps, st_dump(hotspot_data.from_plane(net, steps.lines)) as step
$$;

-- Given a network whose plane is still the CRS of its source: keep that if its scale is within 0.5% of true,
-- or else take the UTM zone of `sample`, some points of the source, and measure on the ground.
create or replace function hotspot_data.choose_plane(
    inout net hotspot_data.network, extent box2d, sample geometry
)
language plpgsql set search_path from current as $$
declare
    wkt text := coalesce(net.plane_wkt, (select srtext from spatial_ref_sys where srid = net.plane_srid));
    like_degrees boolean := st_makeenvelope(-180, -90, 360, 90) ~ extent::geometry;
    fits boolean := like_degrees;
    centre geometry;
begin
    if wkt ~ 'PROJC' then
        fits := not like_degrees or st_perimeter(extent::geometry) > 8;
    end if;
    begin
        centre := st_centroid(hotspot_data.from_plane(net, sample)::geography)::geometry;
        if wkt ~ '^PROJCS' then
            net.unit := substring(wkt from '.*UNIT\["[^"]*", *([0-9.eE+-]+)')::double precision;
            net.on_ground := hotspot_data.scale_error(net, extent) > 0.005;
        end if;
    exception when internal_error then
        fits := false;
    end;
    if not fits then
        perform hotspot_data.refuse(
            format('The streets span %s, which cannot be in %s.', extent, substring(wkt from '"([^"]*)"')),
            'Give their true CRS, with --crs or ST_SetSRID. Longitude and latitude are EPSG:4326.');
    end if;
    if net.on_ground is not false then
        net.plane_srid := case when st_y(centre) < 0 then 32701 else 32601 end
            + floor((st_x(centre) + 180) / 6)::integer % 60;
        net.plane_wkt := null;
        net.unit := 1;
        net.on_ground := true;
    end if;
end $$;
