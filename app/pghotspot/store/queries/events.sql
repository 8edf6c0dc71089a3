-- claim_dataset --
-- Lock a dataset for a load, and make it if it is new.
select
    *,
    to_regclass('hotspot_data.event_' || id) is null as is_new
from hotspot_data.claim_dataset(%(dataset)s, %(network)s, %(keyed)s, %(max_snap)s, %(time_zone)s);

-- open_load --
-- Gives the load's id, and the table to copy its events to.
select * from hotspot_data.open_load(%(dataset_id)s, %(source)s, %(staged)s, %(replaces)s);

-- last_number --
-- Where the numbering of events without ids goes on.
select hotspot_data.last_number(hotspot_data.dataset_named(%(dataset)s));

-- use_numbers --
-- Note how far that numbering has come.
select hotspot_data.use_numbers(%(dataset_id)s, %(last)s);

-- index_ids --
-- Of a new dataset. False if some repeat.
select hotspot_data.index_ids(%(dataset_id)s);

-- open_ordering --
-- Gives the tables to copy a new dataset's ordering and cell counts to.
select * from hotspot_data.open_ordering(%(dataset_id)s);

-- months_of --
-- From seconds since 1970.
select hotspot_data.months_of(%(seconds)s::bigint[], %(zone)s);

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
select * from hotspot_data.close_load(%(load_id)s, %(rows_read)s, %(options)s, %(others)s::text[]);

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
-- What a geocoder has answered before.
select
    address,
    longitude,
    latitude
from hotspot_data.geocoded
where server = %(server)s and viewbox = %(viewbox)s and address = any(%(addresses)s::text[]);

-- remember_address --
-- Keep a geocoder's answer.
insert into hotspot_data.geocoded (server, viewbox, address, longitude, latitude)
values (%(server)s, %(viewbox)s, %(address)s, %(longitude)s, %(latitude)s)
on conflict do nothing;

-- datasets --
-- All of them, with the CRS of their network and how many rows wait among those set aside.
select
    d.*,
    n.crs,
    (
        select count(*) from hotspot.rejected as r
        where r.dataset = d.name
    ) as rejected
from hotspot.datasets as d
inner join hotspot.networks as n on d.network = n.name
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
-- With its runs.
select hotspot.drop_dataset(%(dataset)s);
