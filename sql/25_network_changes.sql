-- Check a network, and move datasets to the streets that replace it.

create or replace function hotspot.network_faults(network text)
returns table (
    fid bigint, kind text, edge_id integer, other_edge_id integer, metres double precision, geom geometry
)
language sql stable security definer set search_path from current set jit = off as $$
    with net as materialized (select hotspot_data.network_named(network) as net),
    own as not materialized (select edge.* from hotspot_data.edge where network_id = (select (net).id from net)),
    faults (kind, edge_id, other_edge_id, metres, geom) as (
        select 'island', min(id), null::integer, sum(cost),
            st_lineinterpolatepoint((array_agg(geom order by id))[1], 0.5)
        from own where component > 1 group by component
        union all
        select 'near miss', stub.id, miss.edge_id, miss.gap, miss.geom
        from net, hotspot_data.near_misses(net.net) as miss
        inner join own as stub on stub.geom && miss.geom and miss.node_id in (stub.source, stub.target)
        union all
        select 'unjoined crossing', a.id, b.id, null,
            st_lineinterpolatepoint(a.geom, st_linelocatepoint(a.shape, crossing.geom))
        from own as a
        inner join own as b on a.id < b.id and st_crosses(a.shape, b.shape)
        cross join st_dumppoints(st_intersection(a.shape, b.shape)) as crossing
        where not st_intersects(crossing.geom, st_collect(st_startpoint(a.shape), st_endpoint(a.shape)))
    )
    select row_number() over (order by kind, edge_id, other_edge_id), * from faults
$$;
comment on function hotspot.network_faults is
'A point for each island (with its length), near miss (with its gap) and crossing that is no junction.';

-- Free a network's name for its successor, and stop all writing to its datasets. Reading goes on. Gives its id.
create or replace function hotspot_data.begin_replacing(wanted text) returns integer
language plpgsql set search_path from current as $$
declare
    old integer;
    on_it text := format('select name from hotspot.datasets where network = %L', wanted);
begin
    perform hotspot_data.take_over(
        format('replace network %L', wanted), array(select name from hotspot.datasets where network = wanted),
        format('select hotspot_data.lock(''streets'', %L, true)', wanted), format('dataset = any(array(%s))', on_it),
        array[
            format('select from hotspot_data.dataset where name in (%s) for no key update', on_it),
            -- build_network needs this one, and must not wait for it with the feeds locked out.
            'select pg_advisory_xact_lock(hashtext(''pghotspot network''), 0)']);
    perform hotspot_data.refuse(
        format('Load %s of dataset %L waits for review on the old streets.', l.load_id, l.dataset),
        'Approve or discard it first.')
    from hotspot.loads as l inner join hotspot.datasets as d on d.name = l.dataset
    where d.network = wanted and l.status = 'staged';
    update hotspot_data.network set name = E'\n' || id where name = wanted returning id into old;
    create temporary table moved (
        fid bigint, edge_id integer, offset_m double precision, snap_m double precision, reason text
    ) on commit drop;
    return old;
end $$;

-- Put a dataset's events where pg_temp.moved says. Those with a reason, or now too far from a street, are set aside.
create or replace function hotspot_data.move_dataset(ds_id integer, net_id integer) returns hotspot.loads
language plpgsql set search_path from current set jit = off set plan_cache_mode = force_custom_plan as $$
declare
    ds hotspot_data.dataset := (select dataset from hotspot_data.dataset where id = ds_id);
    this integer;
    total bigint := (select count(*) from pg_temp.moved);
    far bigint;
begin
    analyze pg_temp.moved;
    insert into hotspot_data.load (dataset_id, source) values (ds.id, 'new streets') returning id into this;
    with gone as (
        delete from hotspot_data.event as e using pg_temp.moved as m
        where e.dataset = ds.name and e.fid = m.fid and (m.reason is not null or m.snap_m > ds.max_snap + 1e-6)
        returning e.*, coalesce(m.reason, format('too far from a street: %s m', round(m.snap_m))) as reason
    )
    insert into hotspot_data.rejected (load_id, row_number, event_id, reason, original)
    select this, coalesce(row_number, 0), event_id, reason,
        (attributes || jsonb_strip_nulls(jsonb_build_object(
            coalesce(ds.options ->> 'id', 'event_id'), event_id, coalesce(ds.options ->> 'time', 'time'), time,
            coalesce(ds.options ->> 'category', 'category'), category, coalesce(ds.options ->> 'count', 'count'), count,
            'longitude', st_x(geom), 'latitude', st_y(geom))))::json
    from gone;
    get diagnostics far = row_count;
    if far = total and total > 0 then
        perform hotspot_data.refuse(
            format('No event of dataset %L is near the new streets.', ds.name),
            'Check their CRS, or add them under another name.');
    end if;
    update hotspot_data.event as e set (edge_id, offset_m, snap_m, load_id) = (m.edge_id, m.offset_m, m.snap_m, this)
    from pg_temp.moved as m where e.dataset = ds.name and e.fid = m.fid;
    truncate pg_temp.moved;

    update hotspot_data.dataset set network_id = net_id where id = ds.id;
    perform hotspot_data.settle();
    perform hotspot_data.end_run(id, 'failed', 'Its network was replaced while it ran.', null)
    from hotspot_data.run where dataset_id = ds.id and status = 'running';
    update hotspot_data.load set (read, loaded, updated, rejected) = (total, total - far, total - far, far)
    where id = this;
    return (select shown from hotspot.loads as shown where load_id = this);
end $$;
