-- A service gives its rows new ids when a dataset is published anew. Events follow them, and so do not double.

-- Give each event of this source whose id is gone the id of the new row in pg_temp.incoming that is plainly the
-- same event. The load must hold every row that the source has. Nothing is deleted. Gives how many were paired.
create or replace function hotspot_data.follow_new_ids(wanted integer) returns bigint
language plpgsql set search_path from current set jit = off set plan_cache_mode = force_custom_plan as $$
declare
    this hotspot_data.load := (select load from hotspot_data.load where id = wanted);
    ds hotspot_data.dataset := (select dataset from hotspot_data.dataset where id = this.dataset_id);
    rest text := 'row(category, count, attributes)';
    likeness record;
    arrived bigint;
    earliest timestamptz;
    paired bigint := 0;
    more bigint;
begin
    -- What was set aside has come again under its new id.
    delete from hotspot_data.rejected as old using hotspot_data.load as earlier
    where old.load_id = earlier.id and earlier.dataset_id = ds.id and earlier.source = this.source
        and earlier.id <> wanted and old.original::jsonb - (ds.options ->> 'id') in (
            select original::jsonb - (ds.options ->> 'id') from hotspot_data.rejected where load_id = wanted);

    analyze pg_temp.incoming (event_id);
    create temporary table new_ids as
    select i.event_id, i.time, i.category, i.count, i.attributes, i.geom from pg_temp.incoming as i
    where not exists (select from hotspot_data.event as e where e.dataset = ds.name and e.event_id = i.event_id);
    get diagnostics arrived = row_count;
    create temporary table gone_ids as
    select e.event_id, e.time, e.category, e.count, e.attributes, e.geom, e.fid from hotspot_data.event as e
    where arrived > 0 and e.dataset = ds.name
        and e.load_id in (select id from hotspot_data.load where dataset_id = ds.id and source = this.source)
        and not exists (select from pg_temp.incoming as i where i.event_id = e.event_id);
    create temporary table id_pairs (fid bigint, event_id text);
    earliest := (select min(time) from pg_temp.incoming);

    -- Equal rows first, and those at one time and place. Once half are paired so, the dataset has surely been
    -- published anew, and a row whose place or time alone was corrected is paired too, if no other is like it.
    for likeness in
        select * from (values
            ('time, geom, ' || rest, 'true', false), ('time, geom', 'time is not null', false),
            ('time, ' || rest, 'true', true), ('geom, ' || rest, 'time >= $1', true)
        ) as each (compared, among, is_loose)
    loop
        exit when likeness.is_loose and paired * 2 < arrived;
        execute format(
            'with numbered as (
                select *, row_number() over (partition by fid is null, sameness order by event_id) as turn,
                    count(*) over (partition by sameness) as alike
                from (
                    select fid, event_id, md5(row(%1$s)::text) as sameness from pg_temp.gone_ids where %2$s
                    union all
                    select null, event_id, md5(row(%1$s)::text) from pg_temp.new_ids where %2$s) as both_sides
            ), made as (
                insert into pg_temp.id_pairs
                select old.fid, new.event_id from numbered as old inner join numbered as new using (sameness, turn)
                where old.fid is not null and new.fid is null and (not $2 or old.alike = 2)
                returning *
            ), taken as (delete from pg_temp.gone_ids using made where gone_ids.fid = made.fid)
            delete from pg_temp.new_ids using made where new_ids.event_id = made.event_id',
            likeness.compared, likeness.among)
        using earliest, likeness.is_loose;
        get diagnostics more = row_count;
        paired := paired + more;
    end loop;

    if paired > 0 then
        perform hotspot_data.take_over(
            format('load into dataset %L', ds.name), array[ds.name],
            format('select hotspot_data.lock(''ids'', %L, true)', ds.name),
            format('e.dataset = %L and e.fid in (select fid from pg_temp.id_pairs)', ds.name),
            array[format('select from hotspot_data.dataset where id = %s for no key update', ds.id)], '1 hour');
        execute
            'update hotspot_data.event as e set event_id = id_pairs.event_id, load_id = $2 from pg_temp.id_pairs
            where e.dataset = $1 and e.fid = id_pairs.fid'
        using ds.name, wanted;
    end if;
    drop table pg_temp.new_ids, pg_temp.gone_ids, pg_temp.id_pairs;
    return paired;
end $$;
