-- Feeds: sources that workers pull on a schedule.

create or replace view hotspot.pulls as
select
    p.id as pull_id,
    f.name as feed,
    p.source,
    p.status,
    p.load_id,
    coalesce(l.read, 0) as read,
    coalesce(l.loaded, 0) as loaded,
    coalesce(l.updated, 0) as updated,
    coalesce(l.unchanged, 0) as unchanged,
    coalesce(l.rejected, 0) as rejected,
    coalesce(l.deleted, 0) as deleted,
    p.error,
    p.started_at,
    p.finished_at,
    nullif(array_to_string(l.warnings, ' '), '') as warning
from hotspot_data.pull as p
inner join hotspot_data.feed as f on p.feed_id = f.id
left join hotspot_data.load as l on p.load_id = l.id;
comment on view hotspot.pulls is 'The last 1,000 pulls of each feed: running, loaded, unchanged, waiting or failed.';

create or replace view hotspot.feeds as
select
    f.name,
    d.name as dataset,
    f.kind,
    f.source,
    f.schedule,
    f.due_at,
    latest.status as last_status,
    latest.error as last_error,
    latest.started_at as last_pull_at,
    coalesce(latest.status = 'failed', false)
    or coalesce(f.due_at < now() - interval '5 minutes', true) as is_stale,
    f.options,
    f.replaces,
    f.token_env
from hotspot_data.feed as f
inner join hotspot_data.dataset as d on f.dataset_id = d.id
left join lateral (
    select
        p.status,
        p.error,
        p.started_at
    from hotspot_data.pull as p
    where p.feed_id = f.id
    order by p.round desc, p.status = 'failed' desc, p.id desc
    limit 1
) as latest on true;
comment on view hotspot.feeds is 'Feeds. One is stale if its last pull failed, or its next is five minutes late.';

create or replace function hotspot_data.check_schedule(schedule text) returns void
language plpgsql set search_path from current as $$
declare
    fields text[] := regexp_split_to_array(lower(btrim(schedule)), '\s+');
    value text := '(\d{1,2}|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|sun|mon|tue|wed|thu|fri|sat)';
    item text := format('(\*|%1$s(-%1$s)?)(/[1-9]\d?)?', value);
begin
    if fields[1] ~ '^@?(hourly|daily|weekly|monthly|yearly)$' and cardinality(fields) = 1 then
        return;
    elsif cardinality(fields) in (5, 6) and not exists (
        select from unnest(fields, array[0, 0, 1, 1, 0, 0], array[59, 23, 31, 12, 7, 59]) as f (field, low, high)
        where field !~ format('^%1$s(,%1$s)*$', item) or exists (
            select from regexp_matches(field, '(?<![/\d])\d{1,2}', 'g') as number
            where number[1]::integer not between low and high)
    ) then
        return;
    end if;
    perform hotspot_data.refuse(
        format('%L is not a schedule.', schedule),
        'Give hourly, daily or weekly, or cron''s five fields: minute, hour, day, month, weekday. '
        '''30 2 * * *'' is 02:30 each night.');
end $$;

-- The kind of a source, which is checked. Secrets are refused, without being repeated.
create or replace function hotspot_data.feed_kind(source text, kind text, token_env text) returns text
language plpgsql set search_path from current as $$
declare
    web_kinds text[] := array['http', 'socrata', 'arcgis', 'ogc', 'ckan', 'opendatasoft', 'carto'];
    is_web boolean := source ~* '^https?://[^/]';
begin
    if source is null or length(source) > 2000 or not (is_web or source ~* '^(/|[a-z]:[/\\]|\\\\)') then
        perform hotspot_data.refuse(
            'The source is neither a web address nor a full path.',
            'Give https://host/path, or a path from / or from a drive''s letter on the workers'' machines.');
    elsif is_web
        and source ~* '^[^/]*//[^/]*@|[?&][^=&]*(token|api_?key|secret|password|signature)=|[?&](key|sig)=' then
        perform hotspot_data.refuse(
            'The address holds a password or a token, and it would be stored.',
            'Put the token in the workers'' environment, and name that variable with --token-env.');
    elsif token_env !~ '^[A-Z_][A-Z0-9_]{0,63}$' then
        perform hotspot_data.refuse(
            '--token-env takes the name of an environment variable, not the token.',
            'Give a name such as CITY_TOKEN, and set it for the workers.');
    end if;
    kind := coalesce(kind, case
        when not is_web then 'path'
        when source ~* '/(Feature|Map)Server(/\d+(/query)?)?/?(\?|$)' then 'arcgis'
        when source ~* '/resource/[a-z0-9]{4}-[a-z0-9]{4}(\.\w+)?(\?|$)' then 'socrata'
        when source ~* '/api/v3/views/[a-z0-9]{4}-[a-z0-9]{4}(/query(\.\w+)?)?/?(\?|$)' then 'socrata'
        when source ~* '/collections/[^/?]+/items(\.\w*json)?/?(\?|$)' then 'ogc'
        when source ~* '/action/datastore_search(_sql)?/?\?' then 'ckan'
        when source ~* '/api/(explore/)?v2[.0-9]*/catalog/datasets/[^/?]+/records/?(\?|$)|/api/records/1\.0/search/?\?'
            then 'opendatasoft'
        when source ~* '/api/v[12]/sql/?\?(.*&)?q=' then 'carto'
        else 'http'
    end);
    if not kind = any(case when is_web then web_kinds else array['path'] end) then
        perform hotspot_data.refuse(
            format('This source cannot be of kind %L.', kind),
            format('Use path for a file, and for an address one of: %s.', array_to_string(web_kinds, ', ')));
    end if;
    return kind;
end $$;

create or replace function hotspot_data.check_feed_options(options jsonb) returns void
language plpgsql set search_path from current as $$
declare
    known text[] := array[
        'id', 'x', 'y', 'place', 'crs', 'swap_axes', 'time', 'clock', 'date_order', 'time_zone', 'category', 'count',
        'max_snap', 'layer', 'encoding', 'decimal', 'address', 'geocoder', 'street', 'source_name',
        'join', 'join_on', 'bring', 'scale', 'angles'];
begin
    if jsonb_typeof(options) is distinct from 'object' then
        perform hotspot_data.refuse('The options are not a JSON object.', 'Write them as ''{"id": "case_number"}''.');
    end if;
    perform hotspot_data.refuse(
        format('The option %L cannot be %s.', key, value),
        format('max_snap is a number, swap_axes true or false, and the rest text: %s.', array_to_string(known, ', ')))
    from jsonb_each(options) as given (key, whole),
        jsonb_array_elements(case
            when key in ('join', 'bring') and jsonb_typeof(whole) = 'array' then whole else jsonb_build_array(whole)
        end) as value
    where not key = any(known) or jsonb_typeof(value)
        <> case key when 'max_snap' then 'number' when 'swap_axes' then 'boolean' else 'string' end
        and (key, jsonb_typeof(value)) <> ('scale', 'number');
    perform hotspot_data.feed_kind(joined #>> '{}', null, null) from jsonb_path_query(options, 'lax $.join[*]') as joined;
end $$;

create or replace function hotspot.create_feed(
    name text,
    source text,
    dataset text,
    schedule text,
    network text default null,
    options jsonb default '{}',
    kind text default null, token_env text default null, replaces boolean default false
) returns hotspot.feeds
language plpgsql set search_path from current as $$
declare
    ds hotspot_data.dataset;
begin
    perform hotspot_data.check_name('feed', name), hotspot_data.check_schedule(schedule),
        hotspot_data.check_feed_options(options);
    kind := hotspot_data.feed_kind(source, kind, token_env);
    if not exists (select from hotspot_data.dataset as d where d.name = dataset) then
        perform hotspot.create_dataset(
            dataset, network, max_snap => (options ->> 'max_snap')::float8, time_zone => options ->> 'time_zone');
    end if;
    ds := hotspot_data.claim_dataset(
        dataset, network, nullif(not options ? 'source_name', false), (options ->> 'max_snap')::float8,
        options ->> 'time_zone');
    ds := hotspot_data.as_source(ds, options ->> 'source_name', true, null);
    if kind in ('path', 'http', 'opendatasoft') and not (options ? 'id' or ds.options ? 'id') then
        perform hotspot_data.refuse(
            'A feed merges rows by their id, and no column is named for it.',
            'Name one with --id, or in SQL with options => ''{"id": "..."}''.');
    end if;
    insert into hotspot_data.feed (name, dataset_id, source, kind, schedule, options, replaces, token_env)
    values (name, ds.id, source, kind, btrim(schedule), options, replaces is true, token_env)
    on conflict do nothing;
    if not found then
        perform hotspot_data.refuse(
            format('There is already a feed named %L.', name), 'Remove it first, or choose another name.');
    end if;
    return (select shown from hotspot.feeds as shown where shown.name = create_feed.name);
end $$;
comment on function hotspot.create_feed is
'Have workers pull a file, folder, web file or service, such as Socrata or ArcGIS: at once, and then on a schedule.';

create or replace function hotspot_data.feed_named(wanted text) returns hotspot_data.feed
language plpgsql stable set search_path from current as $$
declare
    this hotspot_data.feed;
begin
    select * into this from hotspot_data.feed where name = wanted;
    if not found then
        perform hotspot_data.refuse_unknown(
            'feed', wanted, array(select name from hotspot_data.feed order by name),
            'Make one with `pghotspot feed add` or hotspot.create_feed().');
    end if;
    return this;
end $$;

-- Queue a pull, unless one is waiting.
create or replace function hotspot.pull_feed(name text) returns void
language sql set search_path from current as $$
    select hotspot_data.defer('feeds', 'pull', jsonb_build_object('feed_id', feed.id))
    from hotspot_data.feed_named(name) as feed
    where not exists (
        select from hotspot.jobs where status = 'queued' and arguments = jsonb_build_object('feed_id', feed.id))
$$;
comment on function hotspot.pull_feed is 'Queue a pull of a feed now, whatever its schedule.';

create or replace function hotspot.drop_feed(name text) returns void
language sql set search_path from current as $$
    select hotspot_data.feed_named(drop_feed.name);
    delete from hotspot_data.feed where feed.name = drop_feed.name;
$$;
comment on function hotspot.drop_feed is 'Remove a feed and its log. Its events stay.';
