-- Standing analyses: they run again when their events change, and their layers show the newest run.

create schema if not exists hotspot_layers;
comment on schema hotspot_layers is 'pghotspot: the layers of each standing analysis, from its newest finished run.';

create or replace view hotspot_data.analysis_state as
select
    a.id,
    a.name,
    a.dataset_id,
    a.parameters,
    a.categories,
    a.last_days,
    a.keep_runs,
    a.created_at,
    d.name as dataset,
    d.version,
    ((now() at time zone d.time_zone)::date - a.last_days)::timestamp at time zone d.time_zone as since,
    case
        when
            a.last_days is not null
            then ((now() at time zone d.time_zone)::date + 1)::timestamp at time zone d.time_zone
    end as before,
    (
        select max(r.id) from hotspot_data.run as r
        where r.analysis_id = a.id and r.status = 'done')
        as done_run,
    (
        select max(r.id) from hotspot_data.run as r
        where r.analysis_id = a.id
    ) as last_run,
    a.kind,
    a.condition,
    a.within
from hotspot_data.analysis as a
inner join hotspot_data.dataset as d on a.dataset_id = d.id;

create or replace view hotspot.analyses as
select
    a.name,
    a.dataset,
    a.done_run as run_id,
    shown.finished_at,
    not coalesce(shown.version = a.version and coalesce(shown.since = a.since, true), false) as is_stale,
    latest.status as last_status,
    latest.error as last_error,
    a.last_days,
    a.categories,
    a.keep_runs,
    a.parameters,
    a.kind,
    a.condition,
    a.within
from hotspot_data.analysis_state as a
left join hotspot_data.run as shown on a.done_run = shown.id
left join hotspot_data.run as latest on a.last_run = latest.id;
comment on view hotspot.analyses is
'Standing analyses. run_id is the run that their layers in hotspot_layers show; is_stale, that it is out of date.';

-- Queue a run for each analysis whose events or window have moved on since its last. A run that failed is
-- tried again after an hour, and one that was cancelled only after the next change.
create or replace function hotspot_data.queue_analyses() returns void
language plpgsql security definer set search_path from current as $$
declare
    due record;
    made integer;
begin
    for due in
        select a.* from hotspot_data.analysis_state as a left join hotspot_data.run as r on r.id = a.last_run
        where r.id is null or r.status not in ('queued', 'running') and (
            (coalesce(r.version, (r.summary ->> 'version')::bigint), r.since) is distinct from (a.version, a.since)
            or r.status = 'failed' and r.finished_at < now() - interval '1 hour')
    loop
        -- One that is being removed must not hold up the others, nor the feeds, which are queued in the same round.
        perform from hotspot_data.analysis as a inner join hotspot_data.dataset as d on d.id = a.dataset_id
        where a.id = due.id for key share skip locked;
        continue when not found;
        made := hotspot_data.new_run(
            due.dataset, due.kind, due.parameters, due.since, due.before, due.categories, true);
        update hotspot_data.run set analysis_id = due.id, summary = jsonb_build_object('version', due.version),
            (condition, within, boundary) = (
                select a.condition, a.within, a.boundary from hotspot_data.analysis as a where a.id = due.id)
        where id = made;
        perform hotspot_data.queue_run(made, due.kind);
    end loop;
end $$;

-- Tidy up after a run has ended, and prune the runs of its standing analysis: it keeps its newest keep_runs finished
-- runs, and at most as many failed or cancelled ones since the oldest of those. An analysis with more to do has a
-- function hotspot_data.after_KIND, which is given the run and the id of the standing run that it follows.
create or replace function hotspot_data.after_run(wanted integer) returns void
language plpgsql security definer set search_path from current set plan_cache_mode = force_custom_plan as $$
declare
    this hotspot_data.run := (select run from hotspot_data.run where id = wanted);
    done integer[] := array(
        select id from hotspot_data.run where analysis_id = this.analysis_id and status = 'done' order by id desc);
    kept integer := (select keep_runs from hotspot_data.analysis where id = this.analysis_id);
begin
    delete from hotspot_data.simulation where run_id = wanted;
    if to_regproc(format('hotspot_data.%I', 'after_' || this.kind)) is not null then
        execute format('select hotspot_data.%I($1, $2)', 'after_' || this.kind) using this, done[2];
    end if;
    perform hotspot_data.keep_chosen_for_places(this), hotspot_data.queue_kept_reports(this);
    perform hotspot_data.tell_of_places(this);
    delete from hotspot_data.selection where run_id = wanted;
    delete from hotspot_data.run_piece where run_id = wanted;
    delete from hotspot_data.run
    where analysis_id = this.analysis_id and (id < done[kept] or id in (
        select id from hotspot_data.run where analysis_id = this.analysis_id and status in ('failed', 'cancelled')
        order by id desc offset kept));
end $$;

-- The comment that marks a view which was in use when its analysis was removed.
create or replace function hotspot_data.removed_layer_comment(analysis text) returns text
language sql immutable set search_path from current as $$
    select 'This layer is empty, and goes when no one reads it. Its standing analysis was removed: ' || analysis
$$;

-- Make a view of the newest run for each layer with shapes. A layer that shows more than that has a function
-- hotspot_data.standing_NAME for its query, and a style of the same name. A view finds its analysis by name, so
-- that one which a removed analysis has left behind serves its successor as it is, with no exclusive lock.
create or replace function hotspot_data.make_layers(made hotspot_data.analysis) returns void
language plpgsql set search_path from current as $$
declare
    newest text := format(
        '(select max(id) from hotspot_data.run
        where analysis_id = (select id from hotspot_data.analysis where name = %L) and status = ''done'')', made.name);
    began timestamptz := clock_timestamp();
    layer record;
    query text;
begin
    perform hotspot_data.lock('sweep', '');
    for layer in
        select format('hotspot_layers.%I', made.name || '_' || name) as name, name as shown,
            to_regproc(format('hotspot_data.%I', 'standing_' || name)) as own_query
        from hotspot_data.result_layer where kind = made.kind and has_shapes
    loop
        query := format('select * from hotspot.%I where run_id = %s', layer.shown, newest);
        if layer.own_query is not null then
            execute format('select %s($1)', layer.own_query) into query using newest;
        end if;
        while obj_description(to_regclass(layer.name), 'pg_class')
            is distinct from hotspot_data.removed_layer_comment(made.name)
        loop
            exit when hotspot_data.try_to(format('create or replace view %s as %s', layer.name, query), waits => true);
            perform hotspot_data.wait_or_give_up(
                'make the layer ' || layer.name, began,
                array(select pid from hotspot_data.others_lock where relation = to_regclass(layer.name)));
        end loop;
        execute format(
            'comment on view %s is %L', layer.name,
            format('The %s of the newest finished run of %s. Key: fid.', layer.shown, made.name));
        perform hotspot_data.register_style(
            'hotspot_layers', made.name || '_' || layer.shown,
            case when layer.own_query is null then '' else 'standing_' end || layer.shown);
        if to_regrole('hotspot_reader') is not null then
            execute format('grant select on %s to hotspot_reader', layer.name);
        end if;
    end loop;
end $$;

create or replace function hotspot_data.new_analysis(
    name text, dataset text, kind text, parameters jsonb, last_days integer, categories text[], keep_runs integer,
    condition text default null, within text default null, boundary geometry default null
) returns hotspot.analyses
language plpgsql security definer set search_path from current as $$
declare
    made hotspot_data.analysis;
begin
    perform hotspot_data.check_name('standing analysis', name);
    if octet_length(name) > 50 then
        perform hotspot_data.refuse('The name is too long to be part of a layer''s.', 'Use at most 50 letters.');
    elsif last_days not between 1 and 36500 then
        perform hotspot_data.refuse(format('The window cannot be %s days.', last_days), 'Give 1 to 36500.');
    elsif keep_runs is null or keep_runs not between 2 and 1000 then
        perform hotspot_data.refuse(
            format('It cannot keep %s runs.', keep_runs), 'Give 2 to 1000: zones that are gone lie in the run before.');
    end if;
    insert into hotspot_data.analysis (
        name, dataset_id, kind, parameters, categories, last_days, keep_runs, condition, within, boundary)
    values (
        name, (hotspot_data.dataset_named(dataset)).id, kind, parameters, nullif(categories, '{}'), last_days, keep_runs,
        condition, within, hotspot_data.boundary_of(within, boundary))
    on conflict do nothing
    returning * into made;
    if not found then
        perform hotspot_data.refuse(
            format('There is already a standing analysis named %L.', name), 'Remove it first, or choose another name.');
    end if;
    perform hotspot_data.make_layers(made);
    return (select shown from hotspot.analyses as shown where shown.name = made.name);
end $$;

create or replace function hotspot.drop_analysis(name text) returns void
language plpgsql security definer set search_path from current as $$
declare
    gone hotspot_data.analysis := (select a from hotspot_data.analysis as a where a.name = drop_analysis.name);
    layer text;
    is_free boolean := true;
begin
    if gone.id is null then
        perform hotspot_data.refuse_unknown(
            'standing analysis', name, array(select a.name from hotspot_data.analysis as a order by 1),
            'Make one with `pghotspot analysis add` or hotspot.create_analysis().');
    end if;
    perform hotspot_data.call_off(id) from hotspot_data.run where analysis_id = gone.id and status in ('queued', 'running');
    perform hotspot_data.take_over(
        format('remove standing analysis %L', name), '{}', hotspot_data.lock_runs('analysis_id', gone.id), null,
        array[format('select from hotspot_data.analysis where id = %s for update', gone.id)]);
    delete from hotspot_data.analysis where id = gone.id;
    for layer in
        select gone.name || '_' || l.name from hotspot_data.result_layer as l where l.kind = gone.kind and l.has_shapes
    loop
        if not hotspot_data.try_to(format('drop view if exists hotspot_layers.%I', layer), waits => is_free) then
            is_free := false;
            execute format(
                'comment on view hotspot_layers.%I is %L', layer, hotspot_data.removed_layer_comment(gone.name));
        end if;
        perform hotspot_data.register_style('hotspot_layers', layer, null);
    end loop;
end $$;
comment on function hotspot.drop_analysis is 'Remove a standing analysis with its layers and its runs.';
