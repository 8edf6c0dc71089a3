-- The sources of a dataset: who gave which of its events, and on what terms.
--
-- Organisations number their records alike, so an event's id begins with the name of its source and a colon. That
-- prefix is also the only record of the source. It therefore reaches the ordering, the results of runs and every
-- export by itself, and a dataset without sources pays nothing for them.

create or replace view hotspot.sources as
select
    d.name as dataset,
    s.name,
    s.organisation,
    s.terms,
    s.share_points,
    (
        select coalesce(sum(c.running[cardinality(c.running)]), 0)::bigint
        from hotspot_data.source_cell_count as c
        where c.dataset_id = s.dataset_id and c.level = 4 and starts_with(c.category, s.name || ':')
    ) as events,
    s.options,
    s.created_at
from hotspot_data.source as s
inner join hotspot_data.dataset as d on s.dataset_id = d.id
where not s.is_removed;
comment on view hotspot.sources is
'Who gave a dataset''s events, and on what terms. Without share_points, tiles and the web map give only their counts.';

create or replace view hotspot.source_events as
select
    e.*,
    s.name as source_name,
    s.organisation,
    s.share_points
from hotspot_data.source as s
inner join hotspot_data.dataset as d on s.dataset_id = d.id
inner join hotspot.events as e on d.name = e.dataset and e.event_id >= s.name || ':' and e.event_id < s.name || ';'
where not s.is_removed;
comment on view hotspot.source_events is
'The events that have a source, which are those whose id begins with its name and a colon. Key: fid.';

-- What the ids of each source of a dataset begin with.
create or replace function hotspot_data.source_prefixes(ds_id integer) returns text[]
language plpgsql stable set search_path from current as $$
begin
    return array(select name || ':' from hotspot_data.source where dataset_id = ds_id and not is_removed);
end $$;

-- Refuse what cannot name a source. Gives whether there is no such source, and yet some ids begin with the name.
create or replace function hotspot_data.is_stray_prefix(ds hotspot_data.dataset, wanted text) returns boolean
language plpgsql stable set search_path from current as $$
begin
    perform hotspot_data.check_name('source', wanted);
    if wanted !~ '^[^:]{1,40}$' then
        perform hotspot_data.refuse(
            format('%L cannot be the name of a source.', wanted),
            'It begins the id of each event, so use at most 40 characters, and no colon.');
    end if;
    return not wanted || ':' = any(hotspot_data.source_prefixes(ds.id)) and exists (
        select from hotspot_data.event
        where dataset = ds.name and event_id >= wanted || ':' and event_id < wanted || ';');
end $$;

-- Make a source, unless there is one. Events whose ids begin with its name become its own. The lock keeps the cells
-- from being counted meanwhile.
create or replace function hotspot_data.claim_source(ds hotspot_data.dataset, wanted text, offered jsonb) returns void
language plpgsql security definer set search_path from current as $$
declare
    has_events boolean;
begin
    if wanted || ':' = any(hotspot_data.source_prefixes(ds.id)) then
        return;
    end if;
    perform from hotspot_data.dataset where id = ds.id for no key update;
    perform hotspot_data.settle();
    has_events := hotspot_data.is_stray_prefix(ds, wanted);
    delete from hotspot_data.source where dataset_id = ds.id and name = wanted and is_removed;
    insert into hotspot_data.source (dataset_id, name, organisation, terms, share_points)
    values (
        ds.id, wanted, offered ->> 'organisation', offered ->> 'terms', coalesce(offered @> '{"share_points": true}', false))
    on conflict do nothing;
    if has_events then
        perform hotspot_data.change_counts(d, null, 1, array[wanted || ':']) from hotspot_data.dataset as d
        where d.id = ds.id;
    end if;
end $$;

-- A dataset as a load of one of its sources sees it: with that source's events, columns and time zone.
create or replace function hotspot_data.as_source(
    inout ds hotspot_data.dataset, wanted text, keyed boolean, new_time_zone text
)
language plpgsql set search_path from current as $$
declare
    known hotspot.sources;
begin
    if wanted is null then
        return;
    end if;
    perform hotspot_data.refuse(
        format('Some ids of dataset %L already begin with %L, which marks a source.', ds.name, wanted || ':'),
        'Choose another name; or if those events are of this source, first make it with `pghotspot source set`.')
    where hotspot_data.is_stray_prefix(ds, wanted);
    select * into known from hotspot.sources where dataset = ds.name and name = wanted;
    if (known.options ? 'id') <> keyed then
        perform hotspot_data.refuse(
            format(
                'The events of source %L were loaded %s ids of their own, so these cannot be matched with them.',
                wanted, case when keyed then 'without' else 'with' end),
            format('%s --id, or start the source anew with --replace.', case when keyed then 'Leave out' else 'Give' end));
    end if;
    ds.options := coalesce(known.options, '{}');
    ds.events := coalesce(known.events, 0);
    ds.time_zone := coalesce(new_time_zone, known.options ->> 'time_zone', ds.time_zone);
end $$;

create or replace function hotspot.set_source(
    dataset text, name text, organisation text default null, terms text default null, share_points boolean default null
) returns hotspot.sources
language plpgsql set search_path from current as $$
declare
    ds hotspot_data.dataset := hotspot_data.dataset_named(dataset);
begin
    if length(organisation) > 200 or length(terms) > 10000 then
        perform hotspot_data.refuse(
            'The organisation may have 200 characters, and the terms 10,000.', 'Give the address of longer terms.');
    end if;
    perform hotspot_data.claim_source(ds, name, null);
    update hotspot_data.source as s set
        organisation = nullif(coalesce(set_source.organisation, s.organisation), ''),
        terms = nullif(coalesce(set_source.terms, s.terms), ''),
        share_points = coalesce(set_source.share_points, s.share_points)
    where s.dataset_id = ds.id and s.name = set_source.name;
    return (select shown from hotspot.sources as shown where (shown.dataset, shown.name) = (ds.name, set_source.name));
end $$;
comment on function hotspot.set_source is
'Make a source of a dataset, or change its organisation and terms. What is null stays as it is.';

create or replace function hotspot_data.check_sources(ds hotspot_data.dataset, names text[]) returns void
language plpgsql stable set search_path from current as $$
declare
    known text[] := array(
        select name from hotspot_data.source where dataset_id = ds.id and not is_removed order by name);
begin
    perform hotspot_data.refuse_unknown(
        'source', name, known, format('Load into %L with `pghotspot events add --source NAME` to make one.', ds.name))
    from unnest(names) as name where name is null or not name = any(known);
end $$;

create or replace function hotspot.drop_source(dataset text, name text) returns bigint
language plpgsql set search_path from current as $$
declare
    ds hotspot_data.dataset := hotspot_data.hold_streets(dataset);
    ours text := format('dataset = %L and event_id >= %L and event_id < %L', ds.name, name || ':', name || ';');
    deleted bigint;
begin
    perform hotspot_data.check_sources(ds, array[name]);
    perform hotspot_data.refuse(
        format('Feed %L writes to source %L.', feed.name, drop_source.name), 'Remove that feed first.')
    from hotspot_data.feed where dataset_id = ds.id and options ->> 'source_name' = drop_source.name;
    perform hotspot_data.take_over(
        format('remove source %L', name), array[ds.name],
        format('select hotspot_data.lock(''load'', %1$L, true), hotspot_data.lock(''ids'', %1$L, true)', ds.name),
        ours, array[format('select from hotspot_data.dataset where id = %s for no key update', ds.id)]);
    execute 'delete from hotspot_data.event where ' || ours;
    get diagnostics deleted = row_count;
    perform hotspot_data.settle();
    delete from hotspot_data.rejected as r using hotspot_data.load as l
    where r.load_id = l.id and l.dataset_id = ds.id and l.status = 'loaded'
        and l.options ->> 'source_name' = drop_source.name;
    update hotspot_data.source as s set is_removed = true where s.dataset_id = ds.id and s.name = drop_source.name;
    return deleted;
end $$;
comment on function hotspot.drop_source is
'Remove a source with its events, and give the number of rows. Earlier runs keep their results.';

-- A choice of sources, where '' stands for no source, as prefixes of ids. Events pass if they have one of `wanted`,
-- or that is null, and none of `unwanted`. Single events may be shown only if they have none of `barred` either.
-- `withholds` says that the terms bar some events that pass.
create or replace function hotspot_data.source_filter(
    dataset_name text, chosen text[],
    out wanted text[], out unwanted text[], out barred text[], out withholds boolean
)
language plpgsql stable security definer set search_path from current as $$
begin
    if chosen is not null then
        perform hotspot_data.check_sources(hotspot_data.dataset_named(dataset_name), array_remove(chosen, ''));
    end if;
    select
        array_agg(s.name || ':') filter (where s.name = any(chosen) and not '' = any(chosen)),
        coalesce(array_agg(s.name || ':') filter (where s.name <> all(chosen)), '{}'),
        coalesce(array_agg(s.name || ':') filter (where s.name <> all(chosen) or s.is_removed or not s.share_points), '{}'),
        coalesce(bool_or(not s.share_points and not s.is_removed and (s.name = any(chosen)) is not false), false)
    into wanted, unwanted, barred, withholds
    from hotspot_data.source as s inner join hotspot_data.dataset as d on d.id = s.dataset_id
    where d.name = dataset_name;
end $$;

-- The columns that a condition may name: those that loads have named, and those of some events or of all, since SQL
-- can add any. `roles` has the source's names for the id, the time, the category and the count.
create or replace function hotspot_data.condition_columns(wanted text, every_event boolean)
returns table (roles jsonb, sources text[], other_columns text[])
language plpgsql stable security definer set search_path from current as $$
declare
    ds hotspot_data.dataset := hotspot_data.dataset_named(wanted);
begin
    return query select
        (select coalesce(jsonb_object_agg(key, value), '{}') from jsonb_each(ds.options)
            where key in ('id', 'time', 'category', 'count')),
        hotspot_data.source_prefixes(ds.id),
        array(
            select unnest(l.other_columns) from hotspot_data.load as l where l.dataset_id = ds.id and l.status = 'loaded'
            union
            select jsonb_object_keys(s.attributes) from (
                select e.attributes from hotspot.events as e
                where e.dataset = wanted and jsonb_typeof(e.attributes) = 'object'
                limit case when not every_event then 1000 end
            ) as s
            order by 1);
end $$;
