-- The tile layers that an analysis declares.
--
-- Each has a view hotspot_data.tile_NAME with run_id, geom, its fields and a priority. Where a tile holds more
-- features than fit, those of the lowest priority number are drawn.

create or replace function hotspot_data.result_layers(tile geometry, box geometry, run integer) returns bytea
language plpgsql stable set search_path from current as $$
declare
    shown record;
    layer bytea;
    layers bytea := ''::bytea;
begin
    for shown in
        select l.name, (select string_agg(quote_ident(field), ', ') from unnest(l.tile_fields) as field) as fields
        from hotspot_data.run as r inner join hotspot_data.result_layer as l on l.kind = r.kind
        where r.id = run and l.tile_fields <> '{}' order by l.name
    loop
        execute format(
            'select st_asmvt(features, %L) from (
                select %s, st_asmvtgeom(st_transform(geom, 3857), $1, 4096, 64) as geom
                from (select * from hotspot_data.%I where run_id = $3 and geom && $2 order by priority limit 10000) as kept
            ) as features',
            shown.name, shown.fields, 'tile_' || shown.name)
        into layer using tile, box, run;
        layers := layers || layer;
    end loop;
    return layers;
end $$;
