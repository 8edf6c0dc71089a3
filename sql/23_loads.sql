-- Loads: many events at once, from a file or a table, in the caller's transaction.
--
-- open_load names a table for the caller to fill, which is also seen as pg_temp.incoming. For a new dataset
-- that table may become its partition. The caller stores what it sets aside, and calls close_load. Editors go on
-- meanwhile, and wait only while close_load merges. A dataset is new as long as its version is 0.

create or replace view hotspot.loads as
select
    l.id as load_id,
    d.name as dataset,
    l.source,
    l.status,
    l.replaces,
    l.read,
    l.loaded,
    l.updated,
    l.unchanged,
    l.rejected,
    l.deleted,
    l.options,
    l.other_columns,
    l.created_at,
    l.options ->> 'source_name' as source_name,
    l.created_by,
    l.contributor,
    l.offered_source,
    l.reviewed_by,
    l.warnings
from hotspot_data.load as l
inner join hotspot_data.dataset as d on l.dataset_id = d.id;
comment on view hotspot.loads is
'Every load. Rows read are loaded (new or updated), unchanged or rejected; options say how they were read, '
'and warnings what was not taken as written.';

create or replace view hotspot.rejected as
select
    r.id,
    d.name as dataset,
    r.load_id,
    l.source,
    r.row_number,
    r.event_id,
    r.reason,
    r.original
from hotspot_data.rejected as r
inner join hotspot_data.load as l on r.load_id = l.id
inner join hotspot_data.dataset as d on l.dataset_id = d.id;
comment on view hotspot.rejected is 'Rows that a load set aside, with the reason and their original values.';

create or replace view hotspot.staged_events as
select
    fid,
    dataset,
    load_id,
    event_id,
    time,
    category,
    count,
    attributes,
    edge_id,
    offset_m,
    snap_m,
    geom
from hotspot_data.staged_event;
comment on view hotspot.staged_events is 'Events of loads that wait for review. No run counts them. Key: fid.';

-- The dataset of this name, made if there is none. Options that are null stay as they are.
create or replace function hotspot_data.claim_dataset(
    wanted text, network text, keyed boolean, new_max_snap double precision, new_time_zone text
) returns hotspot_data.dataset
language plpgsql set search_path from current as $$
declare
    ds hotspot_data.dataset;
begin
    perform hotspot_data.check_name('dataset', wanted);
    perform hotspot_data.check_metres('snapping limit', coalesce(new_max_snap, 0), 0);
    if new_time_zone <> 'UTC' and not exists (select from pg_timezone_names where name = new_time_zone) then
        perform hotspot_data.refuse(
            format('%L is not a time zone.', new_time_zone), 'Give a name such as America/Montreal or UTC.');
    end if;
    perform hotspot_data.lock('streets', coalesce(d.network, claim_dataset.network)), hotspot_data.note_writer(wanted)
    from (select) as one left join hotspot.datasets as d on d.name = wanted;
    select * into ds from hotspot_data.dataset where name = wanted for key share;
    if not found then
        insert into hotspot_data.dataset (name, network_id, max_snap, time_zone)
        values (
            wanted, case when network is not null then (hotspot_data.network_named(network)).id end,
            coalesce(new_max_snap, 100), coalesce(new_time_zone, 'UTC'))
        on conflict do nothing;
        select * into strict ds from hotspot_data.dataset where name = wanted for key share;
    end if;
    if network is not null and ds.network_id is null then
        perform hotspot_data.refuse(
            format('Dataset %L has no network.', wanted),
            'Leave --network out, or first put the dataset on those streets with `pghotspot events snap`.');
    elsif network is not null and (hotspot_data.network_named(network)).id <> ds.network_id then
        perform hotspot_data.refuse(
            format('Dataset %L lies on network %L, not %L.', wanted, (hotspot_data.network_of(ds)).name, network),
            'Name that network, or load into a new dataset.');
    elsif ds.keyed <> keyed then
        perform hotspot_data.refuse(
            format(
                'The events of %L were loaded %s ids of their own, so these cannot be matched with them.',
                wanted, case when ds.keyed then 'with' else 'without' end),
            format('%s --id, or start the dataset anew with --replace.',
                case when ds.keyed then 'Give' else 'Leave out' end));
    end if;
    ds.max_snap := coalesce(new_max_snap, ds.max_snap);
    ds.time_zone := coalesce(new_time_zone, ds.time_zone);
    return ds;
end $$;

-- Wait until no other file is being loaded into this dataset.
create or replace function hotspot_data.await_turn(wanted text) returns void
language sql set search_path from current as $$
    select hotspot_data.check_name('dataset', wanted);
    select hotspot_data.take_over(
        format('load into dataset %L', wanted), array[wanted],
        format('select hotspot_data.lock(''load'', %L, true)', wanted), null, '{}', '1 hour');
$$;

create or replace function hotspot_data.open_load(
    ds_id integer, source text, staged boolean, replaces boolean, out load_id integer, out target text
)
language plpgsql set search_path from current as $$
begin
    insert into hotspot_data.load (dataset_id, source, status, replaces)
    values (ds_id, source, case when staged then 'staged' else 'loaded' end, replaces)
    returning id into load_id;
    if not staged and (select version from hotspot_data.dataset where id = ds_id) = 0 then
        target := hotspot_data.open_events(ds_id);
        execute format('create temporary view incoming as select * from %s', target);
        return;
    end if;
    update hotspot_data.dataset set version = 1 where id = ds_id and version = 0;
    create temporary table incoming (like hotspot_data.staged_event including defaults);
    target := 'pg_temp.incoming';
end $$;

-- Events without ids are numbered on from this. It is past any number that someone gave as an id in SQL.
create or replace function hotspot_data.last_number(ds hotspot_data.dataset, prefix text) returns bigint
language plpgsql set search_path from current set plan_cache_mode = force_custom_plan as $$
begin
    return (
        select greatest(hotspot_data.last_taken(ds), max(substr(event_id, length(prefix) + 1)::bigint))
        from hotspot_data.event
        where dataset = ds.name and event_id ^@ prefix and substr(event_id, length(prefix) + 1) ~ '^[0-9]{1,15}$');
end $$;

-- A load replaces only the events of its own source, or only those that have none. This is that test of an id.
create or replace function hotspot_data.own_events(load hotspot_data.load, id_column text) returns text
language plpgsql stable set search_path from current as $$
begin
    return case when load.options ? 'source_name' then format('%s ^@ %L', id_column, load.options ->> 'source_name' || ':')
        else format('not %s ^@ any(%L::text[])', id_column, hotspot_data.source_prefixes(load.dataset_id)) end;
end $$;

-- Of rows with one id the last stands. Takes the others out of the load, for the caller to set aside.
create or replace function hotspot_data.take_repeats() returns table (
    row_number bigint, event_id text, reason text
)
language plpgsql set search_path from current as $$
begin
    return query
    delete from pg_temp.incoming as earlier
    using (
        select i.event_id, max(i.row_number) as row_number from pg_temp.incoming as i
        group by i.event_id having count(*) > 1
    ) as latest
    where earlier.event_id = latest.event_id and earlier.row_number < latest.row_number
    returning earlier.row_number, earlier.event_id collate "default",
        format('repeated id: row %s has it too, and stands', latest.row_number);
end $$;

-- Have the dataset alone, with every event that merging pg_temp.incoming will change or delete.
create or replace function hotspot_data.lock_for_merge(
    load hotspot_data.load, ds hotspot_data.dataset, changes_events boolean, patience interval
) returns void
language plpgsql set search_path from current as $$
declare
    differs text := '(old.time, old.category, old.count, old.attributes, old.geom, old.edge_id)
        is distinct from (i.time, i.category, i.count, i.attributes, i.geom, i.edge_id)';
    -- A join, where a test of each event would read the whole dataset for a handful of rows.
    changed text := format(
        'e.dataset = %1$L and e.fid in (
            select old.fid from hotspot_data.event as old %2$s join pg_temp.incoming as i using (event_id)
            where old.dataset = %1$L and %3$s and (i.event_id is not null or %4$s))',
        ds.name, case when load.replaces then 'left' else 'inner' end, differs,
        hotspot_data.own_events(load, 'old.event_id'));
begin
    analyze pg_temp.incoming (event_id);
    perform hotspot_data.take_over(
        format('load into dataset %L', ds.name), array[ds.name],
        format('select hotspot_data.lock(''ids'', %L, true)', ds.name),
        case when changes_events then changed end,
        array[format('select from hotspot_data.dataset where id = %s for no key update', ds.id)], patience);
end $$;

-- Bring pg_temp.incoming into a dataset that has events already, or had.
create or replace function hotspot_data.merge_incoming(inout load hotspot_data.load, ds hotspot_data.dataset)
language plpgsql set search_path from current set jit = off set plan_cache_mode = force_custom_plan as $$
begin
    if load.replaces then
        execute format(
            'delete from hotspot_data.event as e
            where e.dataset = $1 and %s and not exists (select from pg_temp.incoming as i where i.event_id = e.event_id)',
            hotspot_data.own_events(load, 'e.event_id'))
        using ds.name;
        get diagnostics load.deleted = row_count;
    end if;
    update hotspot_data.event as e
    set (time, category, count, attributes, geom, edge_id, offset_m, snap_m, load_id, row_number) = (
        i.time, i.category, i.count, i.attributes, i.geom, i.edge_id, i.offset_m, i.snap_m, i.load_id, i.row_number)
    from pg_temp.incoming as i
    where e.dataset = ds.name and e.event_id = i.event_id
        and (e.time, e.category, e.count, e.attributes, e.geom, e.edge_id)
        is distinct from (i.time, i.category, i.count, i.attributes, i.geom, i.edge_id);
    get diagnostics load.updated = row_count;
    execute format(
        'insert into hotspot_data.event (%1$s, in_own_table)
        select %1$s, $2 from pg_temp.incoming as i
        where not exists (select from hotspot_data.event as e where e.dataset = $1 and e.event_id = i.event_id)',
        hotspot_data.event_columns())
    using ds.name, ds.has_own_table;
    get diagnostics load.loaded = row_count;
    load.loaded := load.loaded + load.updated;
    load.unchanged := load.read - load.rejected - load.loaded;

    -- What an earlier load set aside is settled once the same row, or one with its id, has come again.
    delete from hotspot_data.rejected as old using hotspot_data.load as earlier
    where old.load_id = earlier.id and earlier.dataset_id = ds.id and earlier.id <> load.id
        and earlier.status = 'loaded'
        and earlier.options -> 'source_name' is not distinct from load.options -> 'source_name'
        and (
            load.replaces
            or coalesce(load.options ->> 'source_name' || ':', '') || old.event_id in (
                select event_id collate "default" from pg_temp.incoming)
            or coalesce(old.event_id, old.original::text) in (
                select coalesce(event_id, original::text) from hotspot_data.rejected where load_id = load.id));
    drop table pg_temp.incoming;
end $$;

create or replace function hotspot_data.close_load(
    wanted integer, rows_read bigint, read_with jsonb, others text[], patience interval default '20 s'
) returns hotspot.loads
language plpgsql set search_path from current as $$
declare
    this hotspot_data.load := (select load from hotspot_data.load where id = wanted);
    ds hotspot_data.dataset := (select dataset from hotspot_data.dataset where id = this.dataset_id);
    needs_numbers boolean := rows_read is not null and not read_with ?| array['id', 'export'];
    goes_on boolean := needs_numbers and not this.replaces;
    base bigint := 0;
    source_name text := read_with ->> 'source_name';
    prefix text := coalesce(source_name || ':', '');
begin
    this.options := read_with;
    if ds.version > 0 and (this.status = 'loaded' or needs_numbers) then
        perform hotspot_data.lock_for_merge(this, ds, this.status = 'loaded' and not goes_on, patience);
        select * into ds from hotspot_data.dataset where id = ds.id;
        if goes_on then
            base := hotspot_data.last_number(ds, prefix);
            update pg_temp.incoming set event_id = prefix || base + row_number where base > 0;
        end if;
    end if;
    update hotspot_data.dataset set numbered = greatest(numbered, base + rows_read) where id = ds.id and needs_numbers;
    if rows_read is not null then
        this.read := rows_read;
        this.rejected := (select count(*) from hotspot_data.rejected where load_id = wanted);
    end if;
    this.loaded := this.read - this.rejected;
    if this.status = 'staged' then
        insert into hotspot_data.staged_event select * from pg_temp.incoming;
        drop table pg_temp.incoming;
    else
        if source_name is not null then
            perform hotspot_data.claim_source(ds, source_name, this.offered_source);
            update hotspot_data.source set options = read_with - 'export'
            where dataset_id = ds.id and name = source_name and this.read > 0;
        end if;
        if ds.version = 0 then
            drop view pg_temp.incoming;
            perform hotspot_data.attach_events(ds.id, this.loaded);
        else
            this := hotspot_data.merge_incoming(this, ds);
        end if;
        update hotspot_data.dataset set
            keyed = case when this.read > 0 then read_with ? 'id' else keyed end,
            max_snap = coalesce((read_with ->> 'max_snap')::float8, max_snap),
            time_zone = coalesce(read_with ->> 'time_zone', time_zone),
            options = case when this.read > 0 then read_with - 'export' else options end
        where id = ds.id and source_name is null;
        perform hotspot_data.settle();
    end if;
    update hotspot_data.load set (read, loaded, updated, unchanged, rejected, deleted, options, other_columns) = (
        this.read, this.loaded, this.updated, this.unchanged, this.rejected, this.deleted, read_with, others)
    where id = wanted;
    return (select shown from hotspot.loads as shown where load_id = wanted);
end $$;
