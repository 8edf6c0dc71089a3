-- The tile layer of a run that is not of hotspots.

-- Where a tile holds more than fits, the first by the layer's order are drawn.
create or replace function hotspot_data.study_layer(tile geometry, box geometry, run integer) returns bytea
language plpgsql stable set search_path from current as $$
declare
    shown record;
    layer bytea;
begin
    select layers.* into shown
    from hotspot_data.run as r inner join (values
        ('scan', 'clusters', 'rank', 'rank, observed, expected::real, p_value::real, is_significant'),
        ('density', 'densities', 'ratio desc', 'round(density::numeric, 4)::real as density,
            round(ratio::numeric, 1)::real as ratio'),
        ('concentration', 'voronoi_cells', 'size', 'size, events, ratio::real'),
        ('count', 'area_counts', 'events desc', 'left(area_id, 60) as area_id, events, hotspots, ratio::real'),
        ('regions', 'regions', 'areas desc', 'region, areas, heterogeneity::real, shade')
    ) as layers (kind, name, first_by, columns) on layers.kind = r.kind
    where r.id = run;
    if not found then
        return '';
    end if;
    execute format(
        'select st_asmvt(features, %1$L) from (
            select %2$s, st_asmvtgeom(st_transform(geom, 3857), $1, 4096, 64) as geom
            from (select * from hotspot.%1$I where run_id = $3 and geom && $2 order by %3$s limit 10000) as kept
        ) as features',
        shown.name, shown.columns, shown.first_by)
    into layer using tile, box, run;
    return layer;
end $$;
