-- Alerts: what is told once, by NOTIFY and to webhooks.
--
-- A standing analysis tells of the places in its view hotspot_data.alerting_LAYER, if it has one:
--
--     run_id, rank, name, centre, geom    the place
--     is_news     whether it is worth telling. A row that is not still keeps an earlier alert of its place alive
--     during      the days for which it has been hot. It is the same place as one near it whose days meet these
--     words       the rest of a sentence that begins with its name
--     details     an object of figures
--
-- A kind that does so only with some parameters has a function hotspot_data.alerts_KIND, which is given them.

create or replace view hotspot.alerts as
select
    t.id as alert_id,
    t.created_at,
    t.topic,
    a.name as analysis,
    (t.payload ->> 'run_id')::integer as run_id,
    t.payload ->> 'name' as name,
    t.payload ->> 'text' as message,
    t.payload,
    t.geom
from hotspot_data.alert as t
left join hotspot_data.analysis as a on t.analysis_id = a.id;
comment on view hotspot.alerts is
'What has been told on the channel hotspot_alerts and to webhooks, such as places that are newly hot. Key: alert_id.';

create or replace view hotspot.deliveries as
select
    w.name as webhook,
    d.alert_id,
    d.status,
    d.attempts,
    d.queued_at,
    d.tried_at,
    d.error
from hotspot_data.delivery as d
inner join hotspot_data.webhook as w on d.webhook_id = w.id;
comment on view hotspot.deliveries is 'Each alert for each webhook: waiting, sent, or failed and given up.';

create or replace view hotspot.webhooks as
select
    w.name,
    w.topic,
    a.name as analysis,
    substring(w.url from '^[^/]*//([^/?#]*)') as host,  -- noqa: RF04
    w.token_env,
    counted.sent,
    counted.waiting,
    counted.failed,
    w.failures > 0 as is_failing,
    case when w.failures > 0 then counted.errors[1] end as last_error,
    case when counted.waiting > 0 then greatest(w.due_at, now()) end as due_at
from hotspot_data.webhook as w
left join hotspot_data.analysis as a on w.analysis_id = a.id
cross join
    lateral (
        select
            count(*) filter (where d.status = 'sent') as sent,
            count(*) filter (where d.status = 'waiting') as waiting,
            count(*) filter (where d.status = 'failed') as failed,
            array_agg(d.error order by d.tried_at desc nulls last) filter (where d.error is not null) as errors
        from hotspot_data.delivery as d
        where d.webhook_id = w.id
    ) as counted;
comment on view hotspot.webhooks is
'Where alerts are posted, and how that goes. Only the host is shown, as the rest of an address is often a secret.';

-- Keep an alert, notify those who listen, and leave it for the workers to post. It is sent when the transaction
-- commits. `payload` has a sentence as its `text`.
create or replace function hotspot_data.announce(topic text, payload jsonb, analysis integer default null)
returns bigint
language plpgsql security definer set search_path from current as $$
declare
    made bigint := nextval(pg_get_serial_sequence('hotspot_data.alert', 'id'));
    head jsonb := jsonb_build_object('alert_id', made, 'topic', topic);
begin
    payload := payload || head;
    insert into hotspot_data.alert (id, analysis_id, topic, payload) overriding system value
    values (made, analysis, topic, payload);
    insert into hotspot_data.delivery (webhook_id, alert_id)
    select w.id, made from hotspot_data.webhook as w
    where w.topic = announce.topic and (w.analysis_id is null or w.analysis_id = analysis)
    for key share;
    perform pg_notify('hotspot_alerts', (case when octet_length(payload::text) < 7900 then payload else head end)::text);
    delete from hotspot_data.alert where id in (
        select id from hotspot_data.alert where analysis_id is null and id < made - 10000 for update skip locked);
    return made;
end $$;

-- The view of the places of which a standing analysis tells, or null if it tells of none.
create or replace function hotspot_data.alerting_view(its_kind text, parameters jsonb) returns regclass
language plpgsql stable set search_path from current as $$
declare
    asked regproc := to_regproc(format('hotspot_data.%I', 'alerts_' || its_kind));
    tells boolean := true;
begin
    if asked is not null then
        execute format('select %s($1)', asked) into tells using parameters;
    end if;
    return (
        select max(to_regclass(format('hotspot_data.%I', 'alerting_' || name))::oid)
        from hotspot_data.result_layer where kind = its_kind and tells);
end $$;

-- Tell of the places of a finished standing run that have not been told of.
create or replace function hotspot_data.tell_of_places(this hotspot_data.run) returns void
language plpgsql set search_path from current set plan_cache_mode = force_custom_plan as $$
declare
    places regclass := hotspot_data.alerting_view(this.kind, this.parameters);
    standing hotspot_data.analysis_state;
    its_rank integer;
    its_name text;
    is_news boolean;
    its_days daterange;
    words text;
    details jsonb;
    centre geometry;
    its_shape geometry;
    made bigint;
begin
    if this.status <> 'done' or this.analysis_id is null or places is null then
        return;
    end if;
    select * into standing from hotspot_data.analysis_state where id = this.analysis_id;
    for its_rank, its_name, is_news, its_days, words, details, centre, its_shape in execute format(
        'select rank, left(name, 200), is_news, during, words, details, centre, geom
        from %s where run_id = $1 order by rank', places) using this.id
    loop
        update hotspot_data.alert set during = range_merge(during, its_days)
        where analysis_id = standing.id and during && its_days
            and geom && st_expand(its_shape, 0.002)
            and st_dwithin(st_convexhull(geom)::geography, st_convexhull(its_shape)::geography, 25);
        continue when found or not is_news;
        made := hotspot_data.announce('places', jsonb_build_object(
            'text', format('%s: %s %s', standing.name, its_name, words),
            'analysis', standing.name, 'kind', this.kind, 'dataset', standing.dataset, 'run_id', this.id,
            'rank', its_rank, 'name', its_name, 'details', details,
            'longitude', round(st_x(centre)::numeric, 6), 'latitude', round(st_y(centre)::numeric, 6)
        ), standing.id);
        update hotspot_data.alert set during = its_days, geom = st_multi(its_shape) where id = made;
    end loop;
end $$;

create or replace function hotspot.create_webhook(
    name text, url text, analysis text default null, topic text default 'places', token_env text default null
) returns hotspot.webhooks
language plpgsql set search_path from current as $$
declare
    standing hotspot_data.analysis := (select a from hotspot_data.analysis as a where a.name = create_webhook.analysis);
begin
    perform hotspot_data.check_name('webhook', name),
        hotspot_data.check_choice('topic', topic, array['places', 'uploads']);
    if url is null or length(url) > 2000 or url !~* '^https?://[^/?#\s]+(?:[/?#]\S*)?$' then
        perform hotspot_data.refuse('That is not a web address.', 'Write it as https://host/path.');
    elsif url ~ '^[^/]*//[^/?#]*@' then
        perform hotspot_data.refuse(
            'The address holds a password.', 'Put a token in the workers'' environment, and name it with --token-env.');
    elsif token_env !~ '^[A-Z_][A-Z0-9_]{0,63}$' then
        perform hotspot_data.refuse(
            '--token-env takes the name of an environment variable, not the token.',
            'Give a name such as CHAT_TOKEN, and set it for the workers.');
    elsif analysis is not null and topic <> 'places' then
        perform hotspot_data.refuse('Only places are told of by a standing analysis.', 'Leave the analysis out.');
    elsif analysis is not null and standing.id is null then
        perform hotspot_data.refuse_unknown(
            'standing analysis', analysis, array(select a.name from hotspot_data.analysis as a order by 1),
            'Make one with `pghotspot analysis add-trends`.');
    elsif analysis is not null and hotspot_data.alerting_view(standing.kind, standing.parameters) is null then
        perform hotspot_data.refuse(
            format('The standing analysis %L tells of no places.', analysis),
            'Make one that does, with `pghotspot analysis add-trends` or `add-scan --prospective`.');
    end if;
    insert into hotspot_data.webhook (name, url, analysis_id, topic, token_env)
    values (name, url, standing.id, topic, token_env) on conflict do nothing;
    if not found then
        perform hotspot_data.refuse(
            format('There is already a webhook named %L.', name), 'Remove it first, or choose another name.');
    end if;
    return (select shown from hotspot.webhooks as shown where shown.name = create_webhook.name);
end $$;
comment on function hotspot.create_webhook is
'Have workers post each new alert to an address: of the places of one standing analysis or all, or of uploads.';

create or replace function hotspot_data.webhook_named(wanted text) returns integer
language plpgsql stable set search_path from current as $$
declare
    its_id integer := (select id from hotspot_data.webhook where name = wanted);
begin
    if its_id is null then
        perform hotspot_data.refuse_unknown(
            'webhook', wanted, array(select name from hotspot_data.webhook order by name),
            'Make one with `pghotspot webhook add` or hotspot.create_webhook().');
    end if;
    return its_id;
end $$;

create or replace function hotspot.retry_webhook(name text) returns void
language sql set search_path from current as $$
    select hotspot_data.webhook_named(retry_webhook.name);
    update hotspot_data.webhook set due_at = now() where webhook.name = retry_webhook.name;
    update hotspot_data.delivery set status = 'waiting', queued_at = now()
    where webhook_id = hotspot_data.webhook_named(retry_webhook.name) and status = 'failed';
$$;
comment on function hotspot.retry_webhook is 'Have workers post now what waits for a webhook, and what was given up.';

create or replace function hotspot.drop_webhook(name text) returns void
language sql set search_path from current as $$
    select hotspot_data.webhook_named(drop_webhook.name);
    delete from hotspot_data.webhook where webhook.name = drop_webhook.name;
$$;
comment on function hotspot.drop_webhook is 'Remove a webhook with its deliveries. The alerts stay.';

-- Queue one job for each webhook that has something due. So a dead one holds no more than one place in the queue.
create or replace function hotspot_data.queue_deliveries() returns void
language sql set search_path from current as $$
    select hotspot_data.defer('feeds', 'deliver', jsonb_build_object('webhook_id', w.id), -1)
    from hotspot_data.webhook as w
    where w.due_at <= now()
        and exists (select from hotspot_data.delivery where webhook_id = w.id and status = 'waiting')
        and not exists (
            select from hotspot.jobs where task = 'deliver' and arguments = jsonb_build_object('webhook_id', w.id))
$$;

-- Record one try. After a failure that may pass, the webhook rests for twice as long each time, up to an hour,
-- and what has waited for a day is given up.
create or replace function hotspot_data.note_delivery(hook integer, alert bigint, cause text, may_pass boolean)
returns void
language sql set search_path from current as $$
    update hotspot_data.webhook
    set failures = case when cause is null then 0 else failures + 1 end,
        due_at = now() + case when may_pass then least(2 ^ least(failures, 8) * 15, 3600) else 0 end * interval '1 s'
    where id = hook;
    update hotspot_data.delivery
    set attempts = attempts + 1, tried_at = now(), error = cause,
        status = case when cause is null then 'sent' when may_pass then 'waiting' else 'failed' end
    where (webhook_id, alert_id) = (hook, alert);
    update hotspot_data.delivery set status = 'failed', error = cause
    where webhook_id = hook and status = 'waiting' and may_pass and queued_at < now() - interval '1 day';
$$;
