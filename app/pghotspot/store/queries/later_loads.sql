-- keep_pointed_ids --
-- Earlier releases stored the id 1.0 as it was written. Such an event keeps it, now that it is read as 1.
update pg_temp.incoming as i set event_id = e.event_id
from hotspot_data.event as e
where
    exists (
        select
        from (
            select f.event_id from hotspot_data.event as f
            where f.dataset = %(dataset)s
            limit 100  -- noqa: AM09
        ) as few
        where few.event_id ~ '\d\.0$'
    )
    and e.dataset = %(dataset)s and e.event_id = i.event_id || '.0'
    and not exists (
        select from hotspot_data.event as same
        where same.dataset = %(dataset)s and same.event_id = i.event_id
    );

-- known_events --
-- Of every so many rows of a load, how many have a known id, and how many of those are moved or re-dated.
with compared as (
    select
        i.event_id,
        i.row_number,
        case when i.geom = e.geom then 0 else st_distancesphere(i.geom, e.geom) end
        > %(metres)s as is_moved,  -- noqa: RF02
        e.time is not null and coalesce(i.time != e.time, true) as is_redated
    from pg_temp.incoming as i
    cross join
        lateral (
            select
                o.geom,
                o.time
            from hotspot_data.event as o
            where o.dataset = %(dataset)s and o.event_id = i.event_id
            limit 1  -- noqa: AM09
        ) as e
    where mod(i.row_number, %(step)s) = 0  -- noqa: RF02
)

select
    count(*) as known,
    count(*) filter (where is_moved) as moved,
    count(*) filter (where is_redated) as redated,
    count(*) filter (where is_moved or is_redated) as changed,
    (array_agg(event_id order by row_number) filter (where is_moved or is_redated))[1] as example
from compared;

-- twins --
-- Some rows of a load whose id is new, each with the id of an event that is the same but for that, if any.
select
    fresh.event_id,
    (
        select e.event_id from hotspot_data.event as e
        where
            e.dataset = %(dataset)s and e.geom && st_expand(fresh.geom, 1e-7)
            and (e.time, e.category) is not distinct from (fresh.time, fresh.category)
            and (e.time is not null or e.attributes = fresh.attributes)
        limit 1  -- noqa: AM09
    ) as twin
from (
    select i.* from pg_temp.incoming as i
    where
        mod(i.row_number, %(step)s) = 0 and (
            select count(*) from hotspot_data.event as o
            where o.dataset = %(dataset)s and o.event_id = i.event_id
        ) = 0
    limit 100  -- noqa: AM09
) as fresh
order by fresh.row_number;

-- keep_spaced_ids --
-- Cells are trimmed as they are read, but an id that came by SQL may have spaces at its ends, or control characters.
update pg_temp.incoming as i set event_id = e.event_id
from hotspot_data.event as e
where
    e.dataset = %(dataset)s and e.event_id ~ '^\s|\s$|[\x01-\x1f]'
    and hotspot_data.as_read(e.event_id) = hotspot_data.as_read(i.event_id)
    and not exists (
        select from hotspot_data.event as same
        where same.dataset = %(dataset)s and same.event_id = i.event_id
    );

-- keep_exported_values --
-- A file keeps less than the database does. Where a value of an export differs only by that, the stored one stays.
update pg_temp.incoming as i set
    time = case
        when
            (i.time at time zone %(zone)s) - (e.time at time zone %(zone)s) between '-1 ms' and '1 ms'
            then e.time
        else i.time
    end,
    category = case
        when i.category = e.category then e.category
        when hotspot_data.as_read(i.category) = hotspot_data.as_read(e.category) then e.category
        else i.category
    end,
    attributes = case
        when i.attributes = e.attributes then e.attributes
        else hotspot_data.kept_attributes(e.attributes, i.attributes)
    end
from hotspot_data.event as e
where
    e.dataset = %(dataset)s and e.event_id = i.event_id
    and (e.time, e.category, e.attributes) is distinct from (i.time, i.category, i.attributes);

-- keep_exported_places --
-- So does the stored place, with its street, unless the event now names another.
update pg_temp.incoming as i
set (geom, edge_id, offset_m, snap_m) = (e.geom, e.edge_id, e.offset_m, e.snap_m)
from hotspot_data.event as e
where
    e.dataset = %(dataset)s and e.event_id = i.event_id and not (e.geom = i.geom and e.edge_id = i.edge_id)
    and st_dwithin(i.geom, e.geom, %(degrees)s)
    and (i.attributes ->> %(street)s::text) is not distinct from (e.attributes ->> %(street)s::text);

-- keep_warnings --
-- What a load had to say.
update hotspot_data.load set warnings = %(warnings)s::text[]
where id = %(load_id)s;

-- some_categories --
-- Those of a dataset's first events, which a load holds its own against.
select distinct some_events.category
from (
    select e.category from hotspot_data.event as e
    where e.dataset = %(dataset)s
    limit 20000  -- noqa: AM09
) as some_events
where some_events.category is not null;
