-- Errands: what the QGIS plugin asks of a worker, as it has nothing but a connection.
--
-- The plugin opens an errand, attaches its files, starts it, looks at it until it has ended, and closes it. Each
-- statement may come on another connection. To close an errand that has not ended is to cancel it.

create or replace function hotspot_data.open_errand(protocol integer, tool text, request jsonb) returns integer
language plpgsql security definer set search_path from current as $$
declare
    made integer;
begin
    if protocol is distinct from 1 then
        perform hotspot_data.refuse(
            'This plugin does not fit the release of pghotspot in the database.',
            'Install the one that `pghotspot qgis-plugin` writes there.');
    end if;
    -- Those of a QGIS that ended without closing them.
    delete from hotspot_data.errand where id in (
        select id from hotspot_data.errand where created_at < now() - interval '2 days' for update skip locked);
    insert into hotspot_data.errand (tool, request) values (tool, request) returning id into made;
    return made;
end $$;

create or replace function hotspot_data.own_errand(wanted integer) returns hotspot_data.errand
language plpgsql stable set search_path from current as $$
declare
    this hotspot_data.errand := (
        select errand from hotspot_data.errand where id = wanted and created_by = session_user);
begin
    if this.id is null then
        perform hotspot_data.refuse(format('You have no errand %s.', wanted), 'Run the tool again.');
    end if;
    return this;
end $$;

create or replace function hotspot_data.attach_to_errand(wanted integer, name text, number integer, content bytea)
returns void
language sql security definer set search_path from current as $$
    insert into hotspot_data.errand_part
    select id, name, number, content from hotspot_data.own_errand(wanted) where status = 'open'
$$;

create or replace function hotspot_data.start_errand(wanted integer) returns void
language sql security definer set search_path from current as $$
    with started as (
        update hotspot_data.errand set status = 'queued'
        where id = (select own.id from hotspot_data.own_errand(wanted) as own) and status = 'open'
        returning id
    )
    select hotspot_data.defer('feeds', 'errand', jsonb_build_object('errand_id', id)) from started
$$;

-- The state of an errand, or of the run that it has queued, and its messages after those that were `seen`.
create or replace function hotspot_data.look_at_errand(wanted integer, seen integer) returns json
language sql security definer set search_path from current as $$
    select json_build_object(
        'status', state.status,
        'stage', case
            when state.status = 'queued' then 'Waiting for a worker'
            when r.run_id is not null then format('Run %s is under way', r.run_id)
            else e.stage
        end,
        'progress', case when r.run_id is null then e.progress else r.progress end,
        'messages', array(select value from jsonb_array_elements(e.messages) offset seen),
        'error', coalesce(
            e.error, r.error, case when state.status = 'failed' then format('Run %s was cancelled.', e.run_id) end),
        'answer', case when state.status in ('done', 'failed') then e.answer end,
        'workers', (select count(*) from hotspot.workers))
    from hotspot_data.own_errand(wanted) as e
    left join hotspot.runs as r on r.run_id = e.run_id
    cross join lateral (
        select case when e.run_id is null then e.status else coalesce(nullif(r.status, 'cancelled'), 'failed') end
    ) as state (status)
$$;

-- A part of the file that an errand has made, or null after the last.
create or replace function hotspot_data.fetch_from_errand(wanted integer, part integer) returns bytea
language sql security definer set search_path from current as $$
    select content from hotspot_data.errand_part
    where (errand_id, name, number) = ((select id from hotspot_data.own_errand(wanted)), '', part)
$$;

create or replace function hotspot_data.close_errand(wanted integer) returns void
language plpgsql security definer set search_path from current as $$
declare
    its_run integer;
begin
    delete from hotspot_data.errand where id = wanted and created_by = session_user returning run_id into its_run;
    perform hotspot.cancel_run(id) from hotspot_data.run where id = its_run and status in ('queued', 'running');
end $$;
