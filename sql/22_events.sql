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
    d.changed_at,
    d.options ->> 'street' as street_column,
    coalesce(
        n.bounds,
        (
            select array[min((o.extent[1])[0]), min((o.extent[1])[1]), max((o.extent[0])[0]), max((o.extent[0])[1])]
            from hotspot_data.ordering as o
            where o.dataset_id = d.id
            having count(*) > 0
        )
    ) as bounds
from hotspot_data.dataset as d
left join hotspot_data.network as n on d.network_id = n.id;
comment on view hotspot.datasets is
'Sets of events. The version rises with every change. bounds are those of the network, or without one of the events.';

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

-- Keep a dataset's network from being replaced until this transaction ends, and then give the dataset.
create or replace function hotspot_data.hold_streets(wanted text) returns hotspot_data.dataset
language plpgsql set search_path from current as $$
begin
    perform hotspot_data.lock('streets', network) from hotspot.datasets where name = wanted;
    return hotspot_data.dataset_named(wanted);
end $$;

-- The last number that events without an id have had. A transaction keeps its own count in a setting, and adds
-- it to the dataset at commit, so that editors do not wait for each other.
create or replace function hotspot_data.last_taken(ds hotspot_data.dataset) returns bigint
language plpgsql stable set search_path from current as $$
begin
    return greatest(ds.numbered, nullif(current_setting('pghotspot.numbered_' || ds.id, true), '')::bigint);
end $$;

-- Of two open transactions, the second goes on from the next thousand.
create or replace function hotspot_data.take_number(ds hotspot_data.dataset) returns bigint
language plpgsql set search_path from current as $$
declare
    number bigint := hotspot_data.last_taken(ds) + 1;
begin
    while not pg_try_advisory_xact_lock(hashtextextended('pghotspot numbers ' || ds.id, number / 1000)) loop
        number := (number / 1000 + 1) * 1000;
    end loop;
    perform set_config('pghotspot.numbered_' || ds.id, number::text, true);
    return number;
end $$;

create or replace function hotspot_data.insert_event() returns trigger
language plpgsql security definer set search_path from current as $$
declare
    ds hotspot_data.dataset;
begin
    perform hotspot_data.hold_streets(new.dataset), hotspot_data.lock('ids', new.dataset);
    ds := hotspot_data.dataset_named(new.dataset);
    select * into new.edge_id, new.offset_m, new.snap_m
    from hotspot_data.snap_edited(ds, new.geom, new.attributes);
    while new.event_id is null loop
        -- Among a source's ids a bare number could be taken for the id of a later row.
        new.event_id := case when ds.keyed then 'added-' else '' end || hotspot_data.take_number(ds);
        if exists (select from hotspot_data.event where dataset = ds.name and event_id = new.event_id) then
            new.event_id := null;
        end if;
    end loop;
    new.count := coalesce(new.count, 1);
    new.attributes := coalesce(new.attributes, '{}');
    perform hotspot_data.check_event(new.event_id, new.count, new.time);

    insert into hotspot_data.event (
        dataset, event_id, time, category, count, attributes, edge_id, offset_m, snap_m, geom, in_own_table)
    values (
        ds.name, new.event_id, new.time, new.category, new.count, new.attributes, new.edge_id, new.offset_m,
        new.snap_m, new.geom, ds.has_own_table)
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
    if new.event_id <> old.event_id then
        perform hotspot_data.lock('ids', new.dataset);
    end if;
    new.fid := old.fid;
    new.attributes := coalesce(new.attributes, '{}');
    if new.geom is distinct from old.geom or new.attributes <> old.attributes then
        ds := hotspot_data.dataset_named(new.dataset);
    end if;
    if new.geom is distinct from old.geom
        or new.attributes ->> (ds.options ->> 'street') is distinct from old.attributes ->> (ds.options ->> 'street')
    then
        select * into new.edge_id, new.offset_m, new.snap_m
        from hotspot_data.snap_edited(ds, new.geom, new.attributes);
    else
        select old.edge_id, old.offset_m, old.snap_m into new.edge_id, new.offset_m, new.snap_m;
    end if;
    return new;
end $$;

-- A load has snapped its rows already, and it alone sets load_id.
create or replace trigger update_event before update on hotspot_data.event
for each row when (new.load_id is not distinct from old.load_id) execute function hotspot_data.update_event();

-- Dropping a table keeps all readers of events out until the commit. So only a caller that commits `at_once` tries
-- that. Otherwise the rows are deleted, and sweep_tables drops the empty table later.
create or replace function hotspot_data.remove_dataset(wanted text, at_once boolean) returns void
language plpgsql security definer set search_path from current as $$
declare
    ds hotspot_data.dataset := hotspot_data.hold_streets(wanted);
    what text := format('remove dataset %L', wanted);
    ours text := format('dataset = %L', wanted);
    take text := format(
        'select hotspot_data.lock(''load'', %1$L, true), hotspot_data.lock(''ids'', %1$L, true)', wanted);
begin
    perform hotspot_data.refuse(
        format('Feed %L writes to dataset %L.', feed.name, ds.name), 'Remove that feed first.')
    from hotspot_data.feed where dataset_id = ds.id;
    at_once := at_once and ds.has_own_table and hotspot_data.writers_of(array[wanted]) is null;
    perform hotspot_data.call_off(id) from hotspot_data.run where dataset_id = ds.id and status in ('queued', 'running');
    perform hotspot_data.take_over(
        what, array[wanted], take, case when not at_once then ours end,
        array[
            hotspot_data.lock_runs('dataset_id', ds.id),
            format('select from hotspot_data.dataset where id = %s for update', ds.id)]);
    if (hotspot_data.dataset_named(wanted)).id <> ds.id then
        perform hotspot_data.refuse(format('Dataset %L was made anew meanwhile.', wanted), 'Try again.');
    end if;

    perform hotspot.drop_analysis(analysis.name) from hotspot_data.analysis where dataset_id = ds.id;
    delete from hotspot_data.dataset where id = ds.id;
    delete from hotspot_data.ordering where dataset_id = ds.id;
    perform hotspot_data.clear_cells(ds.id);
    if at_once then
        if hotspot_data.try_to(format('drop table hotspot_data.event_%s', ds.id), waits => true) then
            return;
        end if;
        perform hotspot_data.take_over(what, array[wanted], take, ours, '{}');
    end if;
    execute format(
        'delete from hotspot_data.%s where %s', case when ds.has_own_table then 'event_own' else 'event_shared' end, ours);
    delete from hotspot_data.stale where dataset = wanted;
end $$;

create or replace function hotspot.drop_dataset(name text) returns void
language plpgsql security definer set search_path from current as $$
begin
    perform hotspot_data.remove_dataset(name, false);
end $$;
comment on function hotspot.drop_dataset is 'Remove a dataset with its events, runs and standing analyses.';
