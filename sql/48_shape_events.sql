-- From a place on the map to its events.

create or replace function hotspot.place_events(
    run_id integer, shape geometry, first_day date default null, last_day date default null
) returns setof hotspot.events
language plpgsql stable security definer set search_path from current set plan_cache_mode = force_custom_plan as $$
declare
    ds hotspot_data.dataset := (
        select d from hotspot_data.dataset as d inner join hotspot_data.run as r on r.dataset_id = d.id
        where r.id = place_events.run_id);
    net hotspot_data.network := (select n from hotspot_data.network as n where n.id = ds.network_id);
    begins timestamptz := first_day::timestamp at time zone ds.time_zone;
    ends timestamptz := (last_day + 1)::timestamp at time zone ds.time_zone;
    fids bigint[];
begin
    if net.id is null or st_dimension(shape) = 2 then  -- without streets, lines are the outline of an area
        shape := st_transform(coalesce(st_buildarea(shape), shape), 4326);
        fids := array(select e.fid from hotspot.events as e where e.dataset = ds.name and st_covers(shape, e.geom));
    else
        shape := hotspot_data.to_plane(net, shape);
        fids := array(
            select e.fid from hotspot_data.edge as street
            inner join hotspot.events as e on e.dataset = ds.name and e.edge_id = street.id
            where street.network_id + 0 = net.id and st_dwithin(street.shape, place_events.shape, 0.001)
                and st_dwithin(
                    st_lineinterpolatepoint(street.shape, least(e.offset_m / street.cost, 1)), place_events.shape, 0.001));
    end if;
    return query
    select e.* from hotspot.events as e
    where e.dataset = ds.name and e.fid = any(fids)
        and (begins is null or e.time >= begins) and (ends is null or e.time < ends)
        and exists (
            select from hotspot_data.run_event as used
            where used.run_id = place_events.run_id and used.dataset = ds.name and used.fid = e.fid);
end $$;
comment on function hotspot.place_events is
'The events that pass a run''s filters and lie on the streets of a shape, such as a zone''s, or inside a polygon.';
