-- The tile layers that an analysis declares.
--
-- Each has a view hotspot_data.tile_NAME with run_id, geom, its fields and a priority. Where a tile holds more
-- features than fit, those of the lowest priority number are drawn. A layer with the field `period` is there only
-- where one is asked for, and then with the features of that period.

create or replace function hotspot_data.declared_layers(tile geometry, box geometry, run integer, period text)
returns bytea
language plpgsql stable set search_path from current as $$
declare
    shown record;
    layer bytea;
    layers bytea := ''::bytea;
begin
    if period !~ '^\d{1,9}$' then
        perform hotspot_data.refuse(
            format('There is no period %L.', period), 'Give its number, from 1, as the run''s summary lists it.');
    end if;
    for shown in
        select l.name, case when 'period' = any(l.tile_fields) then 'and period = $4' end as of_period,
            (select string_agg(quote_ident(field), ', ') from unnest(l.tile_fields) as field) as fields
        from hotspot_data.run as r inner join hotspot_data.result_layer as l on l.kind = r.kind
        where r.id = run and l.tile_fields <> '{}' and (period is not null or 'period' <> all(l.tile_fields))
        order by l.name
    loop
        execute format(
            'select st_asmvt(features, %L) from (
                select %s, st_asmvtgeom(st_transform(geom, 3857), $1, 4096, 64) as geom
                from (select * from hotspot_data.%I where run_id = $3 and geom && $2 %s order by priority limit 10000) as kept
            ) as features',
            shown.name, shown.fields, 'tile_' || shown.name, shown.of_period)
        into layer using tile, box, run, period::integer;
        layers := layers || layer;
    end loop;
    return layers;
end $$;
