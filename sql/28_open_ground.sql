-- Datasets without a network.
--
-- Their events are kept as any others are. In the place of an edge each has a patch of ground, which is an XYZ tile
-- of level 15 with a negative number, and its offset is 0. So the ordering, the cells and the counts work unchanged.
-- service/loading/open_ground.py follows the same rules for files and feeds.

-- The patch of a place, or the reason why it cannot be an event.
create or replace function hotspot_data.patch_of(degrees geometry, out patch integer, out reason text)
language plpgsql immutable set search_path from current as $$
declare
    x double precision := st_x(degrees);
    y double precision := st_y(degrees);
begin
    if x is null or (x, y) = (0, 0) then
        reason := 'no place';
    elsif not (abs(x) <= 180 and abs(y) <= 90) then
        reason := 'place is outside its CRS';
    else
        patch := -1 - ((floor((x + 180) / 360 * 32768)::integer & 32767) << 15
            | floor((1 - asinh(tan(radians(least(greatest(y, -85.05), 85.05)))) / pi()) * 16384)::integer);
    end if;
end $$;

-- The parameters with which a kind of run is done on a dataset. An analysis that does without streets has a function
-- hotspot_data.planar_KIND, which is given those asked for and gives those to use. Any other needs a network.
create or replace function hotspot_data.fitted(dataset text, kind text, given jsonb) returns jsonb
language plpgsql set search_path from current as $$
declare
    ds hotspot_data.dataset := (select d from hotspot_data.dataset as d where d.name = fitted.dataset);
begin
    if ds.id is not null and ds.network_id is null then
        if to_regproc(format('hotspot_data.%I', 'planar_' || kind)) is null then
            perform hotspot_data.network_of(ds);
        end if;
        execute format('select hotspot_data.%I($1)', 'planar_' || kind) into given using jsonb_strip_nulls(given);
    end if;
    return given;
end $$;

create or replace function hotspot_data.fit_to_open_ground() returns trigger
language plpgsql security definer set search_path from current as $$
begin
    new.parameters := hotspot_data.fitted(
        (select name from hotspot_data.dataset where id = new.dataset_id), new.kind, new.parameters);
    return new;
end $$;

-- A standing analysis is refused when it is made, and not at each of its runs.
create or replace trigger fit_to_open_ground before insert on hotspot_data.analysis
for each row execute function hotspot_data.fit_to_open_ground();

-- Stop all writing to a dataset that is to be put on streets, and make pg_temp.moved for move_dataset.
create or replace function hotspot_data.begin_snapping(
    wanted text, network text, new_max_snap double precision, out ds hotspot_data.dataset
)
language plpgsql set search_path from current as $$
begin
    perform hotspot_data.check_metres('snapping limit', coalesce(new_max_snap, 0), 0);
    perform hotspot_data.lock('streets', network), hotspot_data.network_named(network);
    perform hotspot_data.take_over(
        format('snap dataset %L', wanted), array[wanted],
        format('select hotspot_data.lock(''load'', %1$L, true), hotspot_data.lock(''ids'', %1$L, true)', wanted),
        format('dataset = %L', wanted),
        array[format('select from hotspot_data.dataset where name = %L for no key update', wanted)]);
    ds := hotspot_data.dataset_named(wanted);
    if ds.network_id is not null then
        perform hotspot_data.refuse(
            format('Dataset %L lies on network %L already.', wanted, (hotspot_data.network_of(ds)).name),
            'To change its streets, use `pghotspot network add --replace`.');
    end if;
    perform hotspot_data.refuse(
        format('Load %s of dataset %L waits for review.', id, wanted), 'Approve or discard it first.')
    from hotspot_data.load where dataset_id = ds.id and status = 'staged';
    update hotspot_data.dataset set max_snap = coalesce(new_max_snap, max_snap) where id = ds.id returning * into ds;
    create temporary table moved (
        fid bigint, edge_id integer, offset_m double precision, snap_m double precision, reason text
    ) on commit drop;
end $$;

create or replace function hotspot.snap_dataset(dataset text, network text, max_snap double precision default null)
returns hotspot.loads
language plpgsql set search_path from current set jit = off as $$
declare
    ds hotspot_data.dataset := hotspot_data.begin_snapping(dataset, network, max_snap);
    net hotspot_data.network := hotspot_data.network_named(network);
    -- A place on the other side of the Earth has none in the network's plane.
    near geometry := st_expand(st_makeenvelope(net.bounds[1], net.bounds[2], net.bounds[3], net.bounds[4], 4326), 10);
    done hotspot.loads;
begin
    insert into pg_temp.moved
    select e.fid, found.edge_id, found.offset_m, found.snap_m, found.reason
    from hotspot_data.event as e,
        hotspot_data.snap_event(
            net, hotspot_data.to_plane(net, e.geom), e.geom, e.attributes ->> (ds.options ->> 'street'), ds.max_snap) as found
    where e.dataset = ds.name and e.geom && near
    union all
    select e.fid, null, null, null, 'too far from a street' from hotspot_data.event as e
    where e.dataset = ds.name and not e.geom && near;
    done := hotspot_data.move_dataset(ds.id, net.id);
    drop table pg_temp.moved;
    return done;
end $$;
comment on function hotspot.snap_dataset is
'Put a dataset that has no network on one. Events beyond max_snap metres of a street go to hotspot.rejected.';
