-- create_feed --
-- Its first pull is due at once.
select *
from
    hotspot.create_feed(
        %(name)s,
        %(source)s,
        %(dataset)s,
        %(schedule)s,
        %(network)s,
        %(options)s,
        %(kind)s,
        %(token_env)s,
        %(replaces)s
    );

-- feeds --
-- All of them.
select * from hotspot.feeds
order by name;

-- drop_feed --
-- Its events stay.
select hotspot.drop_feed(%(name)s);

-- feed_id --
-- Refuses an unknown feed.
select id from hotspot_data.feed_named(%(name)s);

-- feed_to_pull --
-- With what its dataset remembers of earlier loads.
select
    f.*,
    d.name as dataset,
    (hotspot_data.as_source(d, f.options ->> 'source_name', null, null)).options as earlier
from hotspot_data.feed as f
inner join hotspot_data.dataset as d on f.dataset_id = d.id
where f.id = %(feed_id)s;

-- kind_of_source --
-- As its path or address shows it.
select hotspot_data.feed_kind(%(source)s, null, null);

-- follow_new_ids --
-- Before a load that holds all of a service's rows is closed.
select hotspot_data.follow_new_ids(%(load_id)s);

-- due_feeds --
-- By the database's clock, which all workers share.
select
    f.id,
    f.name,
    f.schedule,
    d.time_zone,
    now() as now
from hotspot_data.feed as f
inner join hotspot_data.dataset as d on f.dataset_id = d.id
where f.due_at <= now()
for no key update of f skip locked;

-- queue_pull --
-- And set when the next is due.
update hotspot_data.feed set due_at = %(due_at)s
where id = %(feed_id)s
returning hotspot.pull_feed(name);

-- pull_soon --
-- For a file that is still being written.
update hotspot_data.feed set due_at = least(due_at, now() + interval '30 s')
where id = %(feed_id)s;

-- begin_round --
-- Also mark the pull that a lost worker left, and keep the log short.
with counted as (
    update hotspot_data.feed set rounds = rounds + 1
    where id = %(feed_id)s
),

lost as (
    update hotspot_data.pull
    set
        status = 'failed',
        error = 'Its worker was lost. Nothing was written.',
        finished_at = clock_timestamp()
    where feed_id = %(feed_id)s and status = 'running'
)

delete from hotspot_data.pull
where
    id in (
        select p.id from hotspot_data.pull as p
        where p.feed_id = %(feed_id)s
        order by p.id desc offset 999
    );

-- open_pull --
-- A line in the log.
insert into hotspot_data.pull (feed_id, round, source, status)
select
    id,
    rounds,
    %(source)s as pulled,
    'running' as status
from hotspot_data.feed
where id = %(feed_id)s
returning id;

-- close_pull --
-- How it ended.
update hotspot_data.pull
set status = %(status)s, load_id = %(load_id)s, error = %(error)s, finished_at = clock_timestamp()
where id = %(pull_id)s;

-- move_mark --
-- In the transaction of the load that it stands for.
update hotspot_data.feed set mark = %(mark)s
where id = %(feed_id)s;

-- pulls --
-- The latest, of one feed or of all.
select * from hotspot.pulls
where (%(name)s::text is null or feed = %(name)s)
order by pull_id desc
limit %(most)s;
