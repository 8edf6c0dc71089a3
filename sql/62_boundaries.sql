-- Loaded areas as the boundary of a network or an analysis.

-- One shape, in degrees, for all the areas of a set, or for the one that `AREAS:ID` names.
create or replace function hotspot_data.areas_as_boundary(wanted text) returns geometry
language plpgsql stable security definer set search_path from current as $$
declare
    -- Both a set's name and an id may hold a colon.
    named text := (hotspot_data.area_set_named(coalesce(
        (select name from hotspot_data.area_set where name = wanted or starts_with(wanted, name || ':')
            order by length(name) desc limit 1),
        split_part(wanted, ':', 1)))).name;
    one text := case when named <> wanted then substr(wanted, length(named) + 2) end;
    shape geometry := (
        select st_multi(st_union(st_makevalid(geom, 'method=structure'))) from hotspot_data.area
        where area_set = named and area_id = coalesce(one, area_id));
begin
    if shape is null then
        perform hotspot_data.refuse_unknown(
            format('area of %L', named), coalesce(one, named),
            array(select area_id from hotspot_data.area where area_set = named order by fid limit 20),
            'The view hotspot.areas has all their ids.');
    end if;
    return shape;
end $$;
