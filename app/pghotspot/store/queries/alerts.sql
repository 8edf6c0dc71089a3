-- alerts --
-- The latest, of all standing analyses or of one.
select
    alert_id,
    created_at,
    topic,
    analysis,
    run_id,
    name,
    message,
    payload
from hotspot.alerts
where (%(name)s::text is null or analysis = %(name)s)
order by alert_id desc
limit %(most)s;

-- webhooks --
-- By name.
select * from hotspot.webhooks
order by name;

-- deliveries --
-- The latest, of all webhooks or of one.
select * from hotspot.deliveries
where (%(name)s::text is null or webhook = %(name)s)
order by alert_id desc, webhook asc
limit %(most)s;

-- create_webhook --
-- Gives its row.
select * from hotspot.create_webhook(%(name)s, %(url)s, %(analysis)s, %(topic)s, %(token_env)s);

-- retry_webhook --
-- What was given up waits again.
select hotspot.retry_webhook(%(name)s);

-- drop_webhook --
-- With its deliveries.
select hotspot.drop_webhook(%(name)s);

-- webhook_address --
-- Only an administrator may read it.
select
    url,
    token_env
from hotspot_data.webhook
where id = hotspot_data.webhook_named(%(name)s);

-- queue_deliveries --
-- A job for each webhook that has something due.
select hotspot_data.queue_deliveries();

-- next_delivery --
-- The oldest that waits for a webhook, unless that is resting.
select
    w.url,
    w.token_env,
    d.alert_id,
    a.payload
from hotspot_data.webhook as w
inner join hotspot_data.delivery as d on w.id = d.webhook_id
inner join hotspot_data.alert as a on d.alert_id = a.id
where w.id = %(webhook_id)s and w.due_at <= now() and d.status = 'waiting'
order by d.alert_id
limit 1;

-- note_delivery --
-- How one try went.
select hotspot_data.note_delivery(%(webhook_id)s, %(alert_id)s, %(cause)s, %(may_pass)s);
