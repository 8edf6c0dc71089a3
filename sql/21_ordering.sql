-- Keep the per-edge ordering right, whoever changes events.
--
-- Each statement notes the edges that it touched, and they are rebuilt once, at commit. A rebuild first locks
-- the dataset's row, so writers rebuild in turn, and each sees what the one before it committed. Under
-- REPEATABLE READ or SERIALIZABLE, which could not see that, the same lock raises a serialization failure.

create or replace function hotspot_data.fingerprint(offsets double precision[], counts integer[]) returns uuid
language sql immutable set search_path from current as $$
    select encode(substring(sha256(array_send(offsets) || array_send(counts)) for 16), 'hex')::uuid
$$;

-- With `edges` null: all of them, for a new dataset. The cells follow the ordering.
create or replace function hotspot_data.rebuild_ordering(dataset_name text, edges integer[]) returns void
language plpgsql security definer
set search_path from current set jit = off set plan_cache_mode = force_custom_plan as $$
declare
    ds hotspot_data.dataset;
    was hotspot_data.dataset;
    oldest bigint;
begin
    update hotspot_data.dataset as d
    set version = version + 1, changed_at = now(), numbered = hotspot_data.last_taken(d)
    where name = dataset_name
    returning * into ds;
    if not found then
        return;
    end if;
    was := ds;

    -- A run reads the version that it began with. A transaction with an older snapshot cannot tell which do.
    oldest := case current_setting('transaction_isolation')
        when 'read committed' then (
            select min(version) from hotspot_data.run where dataset_id = ds.id and status = 'running')
        else 0
    end;
    delete from hotspot_data.retired_ordering where dataset_id = ds.id and until <= coalesce(oldest, until);
    perform hotspot_data.count_cells(ds, edges, -1);
    with replaced as (
        delete from hotspot_data.ordering where dataset_id = ds.id and (edges is null or edge_id = any(edges))
        returning *
    ),
    retired as (
        insert into hotspot_data.retired_ordering
        select dataset_id, edge_id, version, events, fingerprint, offsets, counts, times, categories, event_ids,
            longitudes, latitudes, ds.version
        from replaced where oldest is not null
    )
    select ds.events - coalesce(sum(events), 0) into ds.events from replaced;

    with written as (
        insert into hotspot_data.ordering
        select ds.id, edge_id, ds.version, sum(count),
            hotspot_data.fingerprint(array_agg(offset_m), array_agg(count)),
            array_agg(offset_m), array_agg(count), array_agg(time), array_agg(category), array_agg(event_id),
            array_agg(x), array_agg(y), box(point(min(x), min(y)), point(max(x), max(y)))
        from (
            -- One sort serves all the arrays. Ids that are numbers come in their numeric order.
            select edge_id, offset_m, count, time, category, event_id, st_x(geom) as x, st_y(geom) as y
            from hotspot_data.event
            where dataset = ds.name and (edges is null or edge_id = any(edges))
            order by edge_id, offset_m, length(event_id), event_id
        ) as sorted
        group by edge_id
        returning events
    )
    update hotspot_data.dataset set events = ds.events + (select coalesce(sum(events), 0) from written)
    where id = ds.id;
    perform hotspot_data.keep_statistics(was);
    perform hotspot_data.count_cells(ds, edges, 1);
end $$;

-- Rebuild now what this transaction has changed so far.
create or replace function hotspot_data.settle() returns void
language plpgsql security definer set search_path from current as $$
declare
    changed record;
begin
    -- Two tests, since a standby cannot even plan a query of an unlogged table.
    if pg_current_xact_id_if_assigned() is null then
        return;
    elsif not exists (select from hotspot_data.stale) then
        return;
    end if;
    for changed in
        with noted as (delete from hotspot_data.stale returning dataset, edges, changed_rows)
        select dataset, array_agg(distinct edge) as edges, sum(changed_rows) filter (where n = 1) as changed_rows
        from noted, unnest(edges) with ordinality as touched (edge, n)
        group by dataset order by dataset
    loop
        perform hotspot_data.rebuild_ordering(changed.dataset, changed.edges);
        update hotspot_data.dataset set changed_rows = changed_rows + changed.changed_rows where name = changed.dataset;
    end loop;
end $$;

create or replace function hotspot_data.settle_at_commit() returns trigger
language plpgsql security definer set search_path from current set enable_seqscan = off as $$
begin
    if exists (select from hotspot_data.stale where id = new.id) then
        set local enable_seqscan = on;
        perform hotspot_data.settle();
    end if;
    return null;
end $$;

-- Such a trigger cannot be replaced, and dropping it would lock readers out.
do $$
begin
    create constraint trigger settle_at_commit after insert on hotspot_data.stale
    deferrable initially deferred for each row execute function hotspot_data.settle_at_commit();
exception when duplicate_object or unique_violation then
    null;
end $$;

create or replace function hotspot_data.note_editor() returns trigger
language plpgsql set search_path from current as $$
begin
    perform hotspot_data.note_writer(new.dataset);
    return new;
end $$;

create or replace trigger note_editor before insert on hotspot_data.stale
for each row execute function hotspot_data.note_editor();

create or replace function hotspot_data.note_stale() returns trigger
language plpgsql security definer set search_path from current as $$
begin
    if tg_op = 'INSERT' then
        insert into hotspot_data.stale (dataset, edges, changed_rows)
        select dataset, array_agg(distinct edge_id), count(*) from new_rows group by dataset;
    elsif tg_op = 'DELETE' then
        insert into hotspot_data.stale (dataset, edges, changed_rows)
        select dataset, array_agg(distinct edge_id), count(*) from old_rows group by dataset;
    elsif tg_op = 'UPDATE' then
        insert into hotspot_data.stale (dataset, edges, changed_rows)
        select dataset, array_agg(distinct edge_id), count(*) / 2
        from (select dataset, edge_id from old_rows union all select dataset, edge_id from new_rows) as touched
        group by dataset;
    else
        insert into hotspot_data.stale (dataset, edges, changed_rows)
        select d.name, array_agg(o.edge_id), sum(o.events)
        from hotspot_data.dataset as d inner join hotspot_data.ordering as o on o.dataset_id = d.id
        where tg_table_name = 'event_' || case when d.has_own_table then d.id::text else 'shared' end
        group by d.name;
    end if;
    return null;
end $$;

-- A statement fires the triggers of the table that it names, so the parent and each partition need them.
-- event_own has none, and is the way to remove a whole dataset without noting every row.
create or replace function hotspot_data.watch_events(tbl regclass) returns void
language plpgsql set search_path from current as $$
begin
    execute format(
        'create or replace trigger inserted after insert on %1$s referencing new table as new_rows %2$s;
        create or replace trigger deleted after delete on %1$s referencing old table as old_rows %2$s;
        create or replace trigger updated after update on %1$s
            referencing old table as old_rows new table as new_rows %2$s;
        create or replace trigger truncated after truncate on %1$s %2$s',
        tbl, 'for each statement execute function hotspot_data.note_stale()');
end $$;

select hotspot_data.watch_events(tbl) from unnest('{hotspot_data.event, hotspot_data.event_shared}'::regclass[]) as tbl;
