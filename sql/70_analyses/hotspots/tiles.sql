-- The layers that a detection adds to a vector tile.

-- The layer `hotspots`, drawn as hotspot_data.event_layer draws events.
create or replace function hotspot_data.hotspot_layer(
    degrees geometry, box geometry, run integer, categories text[], since timestamptz, before timestamptz,
    wanted text[], barred text[]
) returns bytea
language plpgsql stable set search_path from current set plan_cache_mode = force_generic_plan as $$
declare
    west double precision := st_xmin(degrees);
    north double precision := st_ymax(degrees);
    across double precision := 4096 / (st_xmax(degrees) - west);
    down double precision := 4096 / (north - st_ymin(degrees));
begin
    if run is null then
        return ''::bytea;
    end if;
    return (
        select st_asmvt(points, 'hotspots')
        from (
            select left(min(event_id), 60) as event_id, sum(count) as events, max(z)::real as z, st_point(x, y) as geom
            from hotspot_data.result,
                lateral (select floor((longitude - west) * across) as x, floor((north - latitude) * down) as y) as at
            where run_id = run and is_hotspot and geom && box
                and (categories is null or coalesce(category, '') = any(categories))
                and (since is null or time >= since) and (before is null or time < before)
                and (wanted is null or event_id ^@ any(wanted)) and (barred = '{}' or not event_id ^@ any(barred))
            group by x, y having least(x, y) >= -64 and greatest(x, y) < 4160 order by 3 desc limit 1500
        ) as points
    );
end $$;

-- The layers `hot_streets`, of those with a hotspot, and `zones`.
create or replace function hotspot_data.run_layers(tile geometry, box geometry, run integer) returns bytea
language plpgsql stable set search_path from current set plan_cache_mode = force_custom_plan as $$
begin
    return (
        select st_asmvt(lines, 'hot_streets')
        from (
            select left(name, 40) as name, events, hotspots, round(max_z::numeric, 1)::real as max_z,
                st_asmvtgeom(st_transform(geom, 3857), tile, 4096, 64, false) as geom
            from hotspot_data.hot_street where run_id = run and hotspots > 0 and geom && box
        ) as lines
    ) || (
        select st_asmvt(lines, 'zones')
        from (
            select rank, observed, expected::real, zone.z::real,
                st_asmvtgeom(st_transform(st_clipbybox2d(geom, box), 3857), tile, 4096, 64, false) as geom
            from hotspot_data.zone where run_id = run and geom && box
        ) as lines
    );
end $$;
