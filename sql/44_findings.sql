-- What a check finds in a dataset. Python works the findings out; they are kept here until the dataset has changed
-- by enough to matter.

create or replace view hotspot.checks as
select
    d.name as dataset,
    i.checked_at,
    (
        select count(*) from hotspot_data.finding as f
        where f.dataset_id = i.dataset_id
    ) as findings,
    not coalesce(
        (i.network_id, i.options, i.time_zone) is not distinct from (d.network_id, d.options, d.time_zone)
        and i.checked_by = (select max(installed.version) from hotspot_data.installed)
        and (i.version = d.version or i.tolerated_rows > d.changed_rows - i.changed_rows),
        false
    ) as is_stale,
    i.is_sampled
from hotspot_data.dataset as d
left join hotspot_data.inspection as i on d.id = i.dataset_id;
comment on view hotspot.checks is
'When each dataset was last checked. is_stale says that it never was, or has changed since by enough to matter.';

create or replace view hotspot.findings as
select
    d.name as dataset,
    f.position,
    f.code,
    f.message,
    f.remedy as option,  -- noqa: RF04
    f.figure,
    f.places,
    f.details,
    c.checked_at,
    c.is_stale
from hotspot_data.finding as f
inner join hotspot_data.dataset as d on f.dataset_id = d.id
inner join hotspot.checks as c on d.name = c.dataset;
comment on view hotspot.findings is
'What in a dataset may mislead an analysis, with the option that deals with it. Clean data has no row.';

create or replace view hotspot.finding_places as
select
    p.fid,
    d.name as dataset,
    p.code,
    p.event_id,
    p.edge_id,
    p.row_count,
    p.geom
from hotspot_data.finding_place as p
inner join hotspot_data.dataset as d on p.dataset_id = d.id;
comment on view hotspot.finding_places is
'A point for each event, spot or street that a finding concerns, with the number of rows there. Key: fid.';

create or replace view hotspot.finding_streets as
select
    p.fid,
    d.name as dataset,
    p.code,
    p.edge_id,
    e.name,
    p.row_count,
    e.geom
from hotspot_data.finding_place as p
inner join hotspot_data.inspection as i on p.dataset_id = i.dataset_id
inner join hotspot_data.dataset as d on p.dataset_id = d.id
inner join hotspot_data.edge as e on p.edge_id = e.id and i.network_id = e.network_id
where p.is_street;
comment on view hotspot.finding_streets is 'The places of findings that are whole streets, as lines. Key: fid.';

create or replace view hotspot.run_findings as
select
    r.id as run_id,
    f.*
from hotspot_data.run as r
cross join
    lateral jsonb_to_recordset(r.findings)
        as f (code text, message text, option text, figure double precision, details jsonb);
comment on view hotspot.run_findings is 'The findings that bear on each run, as they were when it started.';

-- Keep a check in the place of the last, unless that saw a later state. `seen` has the columns of its inspection.
create or replace function hotspot_data.store_check(seen jsonb, found_now jsonb, places jsonb) returns void
language plpgsql security definer set search_path from current set jit = off as $$
declare
    this hotspot_data.inspection := jsonb_populate_record(null::hotspot_data.inspection, seen);
begin
    perform from hotspot_data.dataset where id = this.dataset_id for key share;
    if not found then
        return;
    end if;
    this.checked_at := clock_timestamp();
    this.checked_by := (select max(version) from hotspot_data.installed);
    insert into hotspot_data.inspection as last select this.*
    on conflict (dataset_id) do update
    set (network_id, version, changed_rows, options, time_zone, checked_by, tolerated_rows, is_sampled, checked_at) = (
        this.network_id, this.version, this.changed_rows, this.options, this.time_zone, this.checked_by,
        this.tolerated_rows, this.is_sampled, this.checked_at)
    where last.version <= this.version;
    if not found then
        return;
    end if;
    delete from hotspot_data.finding where dataset_id = this.dataset_id;
    delete from hotspot_data.finding_place where dataset_id = this.dataset_id;
    insert into hotspot_data.finding
    select this.dataset_id, n, f ->> 'code', f ->> 'message', f ->> 'option', (f -> 'figure')::float8,
        (f -> 'places')::integer, f -> 'details'
    from jsonb_array_elements(found_now) with ordinality as given (f, n);
    insert into hotspot_data.finding_place (dataset_id, code, event_id, edge_id, row_count, is_street, geom)
    select this.dataset_id, p ->> 0, p ->> 1, (p -> 2)::integer, (p -> 3)::bigint, (p -> 4)::boolean,
        st_point((p -> 5)::float8, (p -> 6)::float8, 4326)
    from jsonb_array_elements(places) as p;
end $$;

create or replace function hotspot.check_dataset(dataset text) returns void
language sql security definer set search_path from current as $$
    select hotspot_data.defer('feeds', 'check', jsonb_build_object('dataset_id', ds.id))
    from hotspot_data.dataset_named(dataset) as ds
    where not exists (
        select from hotspot.jobs
        where task = 'check' and status = 'queued' and arguments = jsonb_build_object('dataset_id', ds.id))
$$;
comment on function hotspot.check_dataset is
'Have a worker check a dataset again. hotspot.checks shows when it has, and hotspot.findings what it found.';
