-- Datasets and their events, as views that can be edited.

create or replace view hotspot.datasets as
select
    d.name,
    n.name as network,
    d.events,
    d.max_snap,
    d.time_zone,
    d.version,
    d.created_at,
    d.changed_at
from hotspot_data.dataset as d
inner join hotspot_data.network as n on d.network_id = n.id;
comment on view hotspot.datasets is 'Sets of events. The version rises with every change to them.';

create or replace view hotspot.events as
select
    fid,
    dataset,
    event_id,
    time,
    category,
    count,
    attributes,
    edge_id,
    offset_m,
    snap_m,
    geom
from hotspot_data.event;
comment on view hotspot.events is
'Events, at the place that their source gave. Insert, update and delete freely: they snap again. Key: fid.';

-- The nearest place on the nearest edge. Of edges that are equally near, the lowest wins.
create or replace function hotspot_data.snap(
    net hotspot_data.network, place geometry,
    out edge_id integer, out offset_m double precision, out snap_m double precision
)
language plpgsql stable set search_path from current set enable_seqscan = off as $$
declare
    gap double precision;
    nearest record;
begin
    select shape <-> place into gap from hotspot_data.edge where network_id + 0 = net.id
    order by shape <-> place limit 1;
    select id, cost, shape into nearest from hotspot_data.edge
    where network_id + 0 = net.id and st_dwithin(shape, place, gap + 1e-6)
    order by id + 0 limit 1;  -- "+ 0" keeps the planner to the spatial index
    edge_id := nearest.id;
    snap_m := gap * nearest.cost / st_length(nearest.shape);
    offset_m := nearest.cost * st_linelocatepoint(nearest.shape, place);
    offset_m := case when offset_m < 1e-6 then 0 when offset_m > nearest.cost - 1e-6 then nearest.cost
        else offset_m end;
end $$;

-- Snap a point that a user gave, in any SRID, or refuse it.
create or replace function hotspot_data.snap_point(
    net hotspot_data.network, point geometry, max_snap double precision,
    out edge_id integer, out offset_m double precision, out snap_m double precision
)
language plpgsql stable set search_path from current as $$
declare
    place geometry;
begin
    if point is null or st_isempty(point) or st_geometrytype(point) <> 'ST_Point' or st_srid(point) = 0 then
        perform hotspot_data.refuse(
            'The place must be a point with an SRID.', 'Write it as ST_Point(longitude, latitude, 4326).');
    end if;
    begin
        place := hotspot_data.to_plane(net, st_force2d(point));
    exception when internal_error then
        place := null;
    end;
    if abs(st_x(place)) < 1e12 and abs(st_y(place)) < 1e12 then
        select * into edge_id, offset_m, snap_m from hotspot_data.snap(net, place);
    end if;
    if snap_m is null or snap_m > max_snap + 1e-6 then
        perform hotspot_data.refuse(
            format(
                '%s is %s from the streets of %L, and the limit is %s m.',
                st_asewkt(point, 6), coalesce(round(snap_m) || ' m', 'far'), net.name, max_snap),
            'Move it nearer to a street. Check its SRID, and that longitude comes before latitude.');
    end if;
end $$;

create or replace function hotspot_data.check_event(event_id text, count integer, happened timestamptz)
returns void
language plpgsql set search_path from current as $$
begin
    if event_id is null or event_id !~ '\S' or length(event_id) > 500 then
        perform hotspot_data.refuse('An event id must have 1 to 500 characters.', 'Give another.');
    elsif count is null or count < 1 then
        perform hotspot_data.refuse(
            format('Event %L cannot have a count of %s.', event_id, coalesce(count::text, 'null')),
            'A count is 1 or more. To take the event away, delete it.');
    elsif happened not between '0001-01-02 +00' and '9999-12-30 +00' then
        perform hotspot_data.refuse(
            format('Event %L cannot have the time %s.', event_id, happened), 'Use null for an unknown time.');
    end if;
end $$;

-- Loads have a dataset to themselves; single inserts share it.
create or replace function hotspot_data.lock_dataset(name text, alone boolean) returns void
language plpgsql set search_path from current as $$
begin
    if alone then
        perform pg_advisory_xact_lock(hashtext('pghotspot dataset'), hashtext(name));
    else
        perform pg_advisory_xact_lock_shared(hashtext('pghotspot dataset'), hashtext(name));
    end if;
end $$;

create or replace function hotspot_data.insert_event() returns trigger
language plpgsql security definer set search_path from current as $$
declare
    ds hotspot_data.dataset;
begin
    perform hotspot_data.lock_dataset(new.dataset, false);
    ds := hotspot_data.dataset_named(new.dataset);
    select * into new.edge_id, new.offset_m, new.snap_m
    from hotspot_data.snap_point(hotspot_data.network_of(ds), new.geom, ds.max_snap);
    while new.event_id is null loop
        -- Among a source's ids a bare number could be taken for the id of a later row.
        new.event_id := case when ds.keyed then 'added-' else '' end || hotspot_data.take_numbers(ds.id, 1) + 1;
        if exists (select from hotspot_data.event where dataset = ds.name and event_id = new.event_id) then
            new.event_id := null;
        end if;
    end loop;
    new.count := coalesce(new.count, 1);
    new.attributes := coalesce(new.attributes, '{}');
    perform hotspot_data.check_event(new.event_id, new.count, new.time);

    insert into hotspot_data.event (
        dataset, event_id, time, category, count, attributes, edge_id, offset_m, snap_m, geom)
    values (
        ds.name, new.event_id, new.time, new.category, new.count, new.attributes, new.edge_id, new.offset_m,
        new.snap_m, new.geom)
    on conflict do nothing
    returning fid into new.fid;
    if not found then
        raise unique_violation using
            message = format('Dataset %L already has an event %L.', ds.name, new.event_id),
            hint = 'Update that event, or leave event_id out to get a new one.';
    end if;
    return new;
end $$;

create or replace trigger insert_event instead of insert on hotspot.events
for each row execute function hotspot_data.insert_event();

create or replace function hotspot_data.update_event() returns trigger
language plpgsql security definer set search_path from current as $$
declare
    ds hotspot_data.dataset;
begin
    if new.dataset is distinct from old.dataset then
        perform hotspot_data.refuse(
            'An event cannot move to another dataset.', 'Insert it there, and delete it here.');
    end if;
    perform hotspot_data.check_event(new.event_id, new.count, new.time);
    new.fid := old.fid;
    new.attributes := coalesce(new.attributes, '{}');
    if new.geom is distinct from old.geom then
        ds := hotspot_data.dataset_named(new.dataset);
        select * into new.edge_id, new.offset_m, new.snap_m
        from hotspot_data.snap_point(hotspot_data.network_of(ds), new.geom, ds.max_snap);
    else
        select old.edge_id, old.offset_m, old.snap_m into new.edge_id, new.offset_m, new.snap_m;
    end if;
    return new;
end $$;

-- A load has snapped its rows already, and it alone sets load_id.
create or replace trigger update_event before update on hotspot_data.event
for each row when (new.load_id is not distinct from old.load_id) execute function hotspot_data.update_event();

create or replace function hotspot.drop_dataset(name text) returns void
language plpgsql security definer set search_path from current as $$
declare
    ds hotspot_data.dataset;
begin
    perform hotspot_data.lock_dataset(name, true);
    ds := hotspot_data.dataset_named(name);
    perform hotspot_data.refuse(
        format('Feed %L writes to dataset %L.', feed.name, ds.name), 'Remove that feed first.')
    from hotspot_data.feed where dataset_id = ds.id;
    perform hotspot.drop_analysis(analysis.name) from hotspot_data.analysis where dataset_id = ds.id;
    execute format('drop table hotspot_data.event_%1$s, hotspot_data.ordering_%1$s', ds.id);
    delete from hotspot_data.dataset where id = ds.id;
    perform hotspot_data.clear_cells(ds.id);
    perform hotspot_data.sweep_results();
end $$;
comment on function hotspot.drop_dataset is 'Remove a dataset with its events, runs and standing analyses.';
