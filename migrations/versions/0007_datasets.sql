drop function if exists
hotspot_data.open_ordering, hotspot_data.attach_events, hotspot_data.take_numbers, hotspot_data.use_numbers,
hotspot_data.lock_dataset;
call pg_temp.set_aside('hotspot_data.close_load');

alter table hotspot_data.dataset
add has_own_table boolean not null default false,
add numbered bigint not null default 0;  -- the last number that an event without an id was given

-- The largest datasets keep their tables, by the rule of hotspot_data.deserves_own_table.
do $$
declare
    large record;
begin
    for large in
        select id from (
            select id, events, row_number() over (order by events desc, id) as place from hotspot_data.dataset
        ) as ranked
        where place <= 8 and events >= 50000 * 2 ^ least(place - 1, 8)
    loop
        execute format('alter table hotspot_data.event detach partition hotspot_data.event_%s', large.id);
        update hotspot_data.dataset set has_own_table = true where id = large.id;
    end loop;
end $$;

call pg_temp.set_aside('hotspot_data.event');
call pg_temp.set_aside('hotspot_data.ordering');

-- Two levels, since attaching a partition beside a default one would lock the readers of that one out.
create table hotspot_data.event (
    like hotspot_retired.event including defaults,
    in_own_table boolean not null default false
) partition by list (in_own_table);
create table hotspot_data.event_shared partition of hotspot_data.event for values in (false);
create table hotspot_data.event_own partition of hotspot_data.event for values in (true) partition by list (dataset);

create table hotspot_data.ordering (like hotspot_retired.ordering including storage);

-- There may be more tables than one transaction can lock. So a small one is read in a block that is rolled back,
-- which frees its locks and keeps the variables.
do $$
declare
    ds hotspot_data.dataset;
    events text;
    ordering text;
    is_small boolean;
    some_events hotspot_data.event[];
    some_ordering hotspot_data.ordering[];
begin
    for ds in select * from hotspot_data.dataset order by id loop
        events := 'hotspot_data.event_' || ds.id;
        ordering := 'hotspot_data.ordering_' || ds.id;
        continue when to_regclass(events) is null;
        is_small := not ds.has_own_table and pg_table_size(events) + pg_table_size(ordering) < 16e6;
        begin
            execute format('select last_value from %s_number', events) into ds.numbered;
            if is_small then
                execute format('select array(select row(e.*, false)::hotspot_data.event from %s as e)', events)
                into some_events;
                execute format('select array(select row(o.*)::hotspot_data.ordering from %s as o)', ordering)
                into some_ordering;
            end if;
            raise sqlstate 'HS000';
        exception when sqlstate 'HS000' then
            update hotspot_data.dataset set numbered = ds.numbered where id = ds.id;
        end;
        if is_small then
            insert into hotspot_data.event_shared select * from unnest(some_events);
            insert into hotspot_data.ordering select * from unnest(some_ordering);
            continue;
        end if;
        execute format('insert into hotspot_data.ordering select * from %s', ordering);
        execute format(
            case when ds.has_own_table then
                'drop sequence %1$s_number;
                alter table %1$s add in_own_table boolean not null default true;
                alter table hotspot_data.event_own attach partition %1$s for values in (%2$L)'
            else
                'insert into hotspot_data.event_shared select * from %1$s'
            end,
            events, ds.name);
    end loop;
end $$;

alter table hotspot_data.ordering add primary key (dataset_id, edge_id);
alter table hotspot_data.event_shared add primary key (fid), add unique (dataset, event_id);
-- The edge comes first, so that the planner never takes this index to look an id up.
create index on hotspot_data.event_shared (edge_id, dataset);
create index on hotspot_data.event_shared using gist (geom);
analyze hotspot_data.event_shared, hotspot_data.ordering (dataset_id, edge_id, version);
