-- Vector tiles of lanes.

create or replace function hotspot.lane_tile(z integer, x integer, y integer, query_params json default '{}')
returns bytea
language plpgsql stable security definer set search_path from current
set jit = off set max_parallel_workers_per_gather = 0 set enable_seqscan = off as $$
declare
    maps text[] := array(select name from hotspot_data.lane_map);
    tile geometry;
    box geometry;
    metre double precision;  -- in Web Mercator
begin
    if (z between 0 and 24 and x >= 0 and y >= 0 and greatest(x, y) < 1 << z) is not true then
        perform hotspot_data.refuse(
            format('There is no tile %s/%s/%s.', z, x, y), 'z runs from 0 to 24, and x and y to under 2^z.');
    elsif query_params ->> 'lane_map' is not null then
        maps := array[hotspot_data.lane_map_named(query_params ->> 'lane_map')];
    end if;
    if z < 16 then
        return ''::bytea;
    end if;
    tile := st_tileenvelope(z, x, y);
    box := st_transform(st_expand(tile, 4 + (st_xmax(tile) - st_xmin(tile)) / 64), 4326);
    metre := 1 / cosd(st_ymin(box));
    return (
        select st_asmvt(features, 'lanes') from (
            select lane_map, lane_id, kind, is_inferred, intersection_id,
                st_asmvtgeom(st_transform(st_force2d(geom), 3857), tile, 4096, 64) as geom
            from hotspot.lane_surfaces where geom && box and lane_map || '' = any(maps) limit 10000
        ) as features
    ) || (
        select st_asmvt(features, 'lane_boundaries') from (
            select marking, st_asmvtgeom(st_transform(st_force2d(geom), 3857), tile, 4096, 64) as geom
            from hotspot_data.lane_boundary where geom && box and lane_map || '' = any(maps) limit 10000
        ) as features
    ) || (
        -- A chevron at about every 30 m of a one-way lane.
        select st_asmvt(features, 'lane_arrows') from (
            select st_asmvtgeom(st_translate(st_rotate(
                st_scale('SRID=3857;LINESTRING(-0.6 -1, 0 0, 0.6 -1)'::geometry, metre, metre),
                -st_azimuth(tail, tip)), st_x(tip), st_y(tip)), tile, 4096, 64) as geom
            from hotspot_data.lane as l,
                lateral (
                    select st_transform(st_force2d(l.geom), 3857) as line, ceil(l.length_m / 30) as arrows offset 0
                ) as own,
                generate_series(1, arrows::integer) as arrow,
                st_lineinterpolatepoint(line, (arrow - 0.5) / arrows) as tip,
                st_lineinterpolatepoint(line, (arrow - 0.52) / arrows) as tail
            where l.geom && box and l.lane_map || '' = any(maps) and not l.is_two_way and l.length_m > 6
                and l.kind in ('driving', 'bus', 'bicycle') and st_dwithin(tip, tile, 2 * metre)
            limit 10000
        ) as features
    ) || (
        select st_asmvt(features, 'landmark_outlines') from (
            select m.category, st_asmvtgeom(st_transform(st_force2d(o.geom), 3857), tile, 4096, 64) as geom
            from hotspot_data.landmark_outline as o inner join hotspot_data.landmark as m using (landmark_id, lane_map)
            where o.geom && box and lane_map || '' = any(maps) limit 10000
        ) as features
    ) || (
        select st_asmvt(features, 'landmarks') from (
            select left(landmark_id, 60) as landmark_id, category, left(kind, 60) as kind,
                st_asmvtgeom(st_transform(st_force2d(geom), 3857), tile, 4096, 64) as geom
            from hotspot_data.landmark
            where geom && box and lane_map || '' = any(maps) and category in ('sign', 'light') limit 10000
        ) as features
    );
end $$;
comment on function hotspot.lane_tile is
'A vector tile of lanes, which is empty below zoom 16. query_params takes lane_map; without it, all maps are drawn.';
