-- await_turn --
-- Loads of one dataset take turns.
select hotspot_data.await_turn(%(dataset)s);

-- claim_dataset --
-- Check that a dataset can take a load, and make it if it is new. For a source, it has that source's columns.
select
    *,
    version = 0 as is_new
from hotspot_data.as_source(
    hotspot_data.claim_dataset(
        %(dataset)s, %(network)s, case when %(source_name)s::text is null then %(keyed)s::boolean end, %(max_snap)s,
        %(time_zone)s
    ),
    %(source_name)s, %(keyed)s, %(time_zone)s
);

-- open_load --
-- Gives the load's id, and the table to copy its events to.
select * from hotspot_data.open_load(%(dataset_id)s, %(source)s, %(staged)s, %(replaces)s);

-- index_ids --
-- Of a new dataset. False if some repeat.
select hotspot_data.index_ids(%(dataset_id)s);

-- index_events --
-- Build the other indexes of a new dataset, if it is large enough for a table of its own.
select hotspot_data.index_events(%(dataset_id)s, %(events)s);

-- open_cell_counts --
-- Gives the table to copy a new dataset's cell counts to.
select hotspot_data.open_cell_counts(%(dataset_id)s);

-- months_of --
-- From seconds since 1970.
select hotspot_data.months_of(%(seconds)s::text::bigint[], %(zone)s) as months;

-- take_repeats --
-- The rows of a load whose id comes again further down.
select * from hotspot_data.take_repeats()
order by row_number;

-- clear_rejected --
-- Rows set aside earlier, which a corrected file has brought back.
delete from hotspot_data.rejected
where
    id = any(
        %(ids)s::bigint[]) and load_id in (
        select l.id from hotspot_data.load as l
        where l.dataset_id = %(dataset_id)s
    );

-- close_load --
-- Merge the load into its dataset.
select * from hotspot_data.close_load(%(load_id)s, %(rows_read)s, %(options)s, %(others)s::text[], '1 hour');

-- rejection_reasons --
-- Why a load set rows aside, the commonest reason first.
select
    split_part(reason, ':', 1) as kind,
    count(*) as count,
    min(row_number) as first_row,
    (array_agg(reason order by row_number))[1] as example
from hotspot.rejected
where load_id = %(load_id)s
group by kind
order by count desc, kind asc;

-- known_addresses --
-- What a geocoder has answered before. A place that was kept without its rank may be a whole street's.
select
    address,
    longitude,
    latitude,
    place_rank
from hotspot_data.geocoded
where
    server = %(server)s and viewbox = %(viewbox)s and address = any(%(addresses)s::text[])
    and (longitude is null or place_rank is not null);

-- let_geocoder_go --
-- After one request to the public server.
select pg_advisory_unlock(hashtext('pghotspot public geocoder'), 0);

-- remember_address --
-- Keep a geocoder's answer.
insert into hotspot_data.geocoded (server, viewbox, address, longitude, latitude, place_rank)
values (%(server)s, %(viewbox)s, %(address)s, %(longitude)s, %(latitude)s, %(place_rank)s)
on conflict (server, viewbox, address) do update
    set longitude = excluded.longitude, latitude = excluded.latitude, place_rank = excluded.place_rank;

-- datasets --
-- All of them, with the CRS of their network and how many rows wait among those set aside.
select
    d.*,
    coalesce(n.crs, 'EPSG:4326') as crs,
    (
        select count(*) from hotspot.rejected as r
        where r.dataset = d.name
    ) as rejected
from hotspot.datasets as d
left join hotspot.networks as n on d.network = n.name
order by d.name;

-- time_zone_of --
-- Refuses an unknown dataset.
select time_zone from hotspot_data.dataset_named(%(dataset)s);

-- loads --
-- The latest, and all that wait for review.
select * from hotspot.loads
where (%(dataset)s::text is null or dataset = %(dataset)s)
order by status = 'staged' desc, load_id desc
limit 50;

-- approve_load --
-- Merge a staged load.
select * from hotspot.approve_load(%(load_id)s);

-- discard_load --
-- Throw a staged load away.
select hotspot.discard_load(%(load_id)s);

-- drop_dataset --
-- With its runs. It must be a transaction of its own.
select hotspot_data.remove_dataset(%(dataset)s, at_once => true);

-- sweep_tables --
-- Drop some tables that no view shows any more. It must be a transaction of its own.
select hotspot_data.sweep_tables();
