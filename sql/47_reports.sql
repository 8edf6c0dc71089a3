-- Reports that workers write: on request, and after each refresh of a standing analysis.
--
-- A report is kept in the database. Only an administrator can have a worker write it to a path as well.

create or replace view hotspot.reports as
select
    p.id as report_id,
    p.run_id,
    a.name as analysis,
    p.format,
    case when lost.id is null then p.status else 'failed' end as status,
    case when lost.id is null then p.error else 'Its job was given up. See the log of the worker.' end as error,
    p.content,
    k.path,
    p.created_at,
    p.finished_at
from hotspot_data.report as p
inner join hotspot_data.run as r on p.run_id = r.id
left join hotspot_data.analysis as a on r.analysis_id = a.id
left join hotspot_data.kept_report as k on p.kept_id = k.id
left join hotspot_data.report as lost
    on
        p.id = lost.id and lost.finished_at is null and not exists (
            select j.id from hotspot.jobs as j
            where j.task = 'report' and j.arguments = jsonb_build_object('report_id', p.id)
        );
comment on view hotspot.reports is
'The reports that workers write. Once its status is done, content holds the bytes of the file.';

create or replace view hotspot.kept_reports as
select
    a.name as analysis,
    k.format,
    k.path,
    k.options,
    latest.report_id,
    latest.run_id,
    latest.status as last_status,
    latest.error as last_error
from hotspot_data.kept_report as k
inner join hotspot_data.analysis as a on k.analysis_id = a.id
left join hotspot.reports as latest
    on latest.report_id = (
        select max(p.id) from hotspot_data.report as p
        where p.kept_id = k.id
    );
comment on view hotspot.kept_reports is
'The reports that standing analyses write after each refresh, each with its newest in hotspot.reports.';

create or replace function hotspot_data.checked_report(its_format text, given jsonb, logo bytea) returns jsonb
language sql set search_path from current as $$
    select hotspot_data.check_choice('format of report', its_format, array['pdf', 'html', 'xlsx']),
        hotspot_data.check_choice('paper', given ->> 'paper', array['a4', 'letter', 'legal', 'a3', 'a5']),
        hotspot_data.check_whole('number of places', coalesce((given ->> 'top')::numeric, 1), 1, 1000),
        hotspot_data.check_whole('number of events', coalesce((given ->> 'events')::numeric, 0), 0, 1000000);
    select hotspot_data.refuse('The logo is larger than 5 MB.', 'Give a smaller picture.')
    where octet_length(logo) > 5000000;
    select jsonb_strip_nulls(given);
$$;

create or replace function hotspot_data.queue_report(
    wanted integer, its_format text, its_options jsonb, its_logo bytea, kept integer
) returns integer
language plpgsql set search_path from current as $$
declare
    made integer;
begin
    insert into hotspot_data.report (run_id, kept_id, format, options, logo)
    values (wanted, kept, its_format, its_options, its_logo)
    returning id into made;
    perform hotspot_data.defer('feeds', 'report', jsonb_build_object('report_id', made));
    return made;
end $$;

create or replace function hotspot.report(
    run_id integer, format text default 'pdf', title text default null, paper text default 'a4',
    top integer default null, noun text default null, events integer default null, logo bytea default null
) returns integer
language sql security definer set search_path from current as $$
    select hotspot_data.check_run(run_id);
    select hotspot_data.refuse(
        format('Run %s is %s, so it has no results.', r.id, r.status), 'See hotspot.runs.')
    from hotspot.runs as r where r.id = report.run_id and r.status <> 'done';
    delete from hotspot_data.report where id in (
        select id from hotspot_data.report where kept_id is null and finished_at < now() - interval '7 days'
        for update skip locked);
    select hotspot_data.queue_report(
        run_id, format, hotspot_data.checked_report(format, to_jsonb(given), logo), logo, null)
    from (select title, paper, top, noun, events) as given;
$$;
comment on function hotspot.report is
'Queue the report of a finished run, as pdf, html or xlsx, and give its report_id. See hotspot.reports.';

-- Its caller has seen to it that only an administrator gives a path.
create or replace function hotspot_data.keep_report(
    analysis text, its_format text, given jsonb, its_logo bytea, its_path text
) returns void
language plpgsql set search_path from current as $$
declare
    standing hotspot_data.analysis_state := (select a from hotspot_data.analysis_state as a where a.name = analysis);
    made hotspot_data.kept_report;
begin
    if standing.id is null then
        perform hotspot_data.refuse_unknown(
            'standing analysis', analysis, array(select a.name from hotspot_data.analysis as a order by 1),
            'Only a standing analysis can keep a report current. See `pghotspot analysis --help`.');
    end if;
    delete from hotspot_data.kept_report
    where path = its_path or (num_nulls(path, its_path) = 2 and (analysis_id, format) = (standing.id, its_format));
    insert into hotspot_data.kept_report (analysis_id, format, options, logo, path)
    values (standing.id, its_format, hotspot_data.checked_report(its_format, given, its_logo), its_logo, its_path)
    returning * into made;
    if standing.done_run is not null then
        perform hotspot_data.queue_report(standing.done_run, its_format, made.options, its_logo, made.id);
    end if;
end $$;

create or replace function hotspot.keep_report(
    analysis text, format text default 'pdf', title text default null, paper text default 'a4',
    top integer default null, noun text default null, events integer default null, logo bytea default null
) returns void
language sql security definer set search_path from current as $$
    select hotspot_data.keep_report(analysis, format, to_jsonb(given), logo, null)
    from (select title, paper, top, noun, events) as given
$$;
comment on function hotspot.keep_report is
'Have workers write a standing analysis''s report to hotspot.reports, now and after each refresh.';

create or replace function hotspot.keep_report_file(
    analysis text, path text, title text default null, paper text default 'a4',
    top integer default null, noun text default null, events integer default null, logo bytea default null
) returns void
language sql security definer set search_path from current as $$
    select hotspot_data.refuse(
        format('A report cannot be written to %L.', path),
        'Give a whole path on the workers'' machine, which ends in .pdf, .html or .xlsx.')
    where path is null or path !~* '^(/|[a-z]:[/\\]|\\\\)[^[:cntrl:]]*[^/\\]\.(pdf|html|xlsx)$';
    select hotspot_data.keep_report(analysis, lower(substring(path from '\.(\w+)$')), to_jsonb(given), logo, path)
    from (select title, paper, top, noun, events) as given;
$$;
comment on function hotspot.keep_report_file is
'The same, and to a file on the workers'' machine, which it replaces. Only for administrators.';

create or replace function hotspot.stop_reports(analysis text) returns bigint
language sql security definer set search_path from current as $$
    select hotspot_data.refuse_unknown(
        'standing analysis', analysis, array(select a.name from hotspot_data.analysis as a order by 1), '')
    where not exists (select from hotspot_data.analysis as a where a.name = stop_reports.analysis);
    with gone as (
        delete from hotspot_data.kept_report
        where analysis_id = (select id from hotspot_data.analysis as a where a.name = stop_reports.analysis) returning 1
    )
    select count(*) from gone;
$$;
comment on function hotspot.stop_reports is
'Stop a standing analysis from writing reports, and give how many it kept. Files stay as they are.';

-- Queue the reports of the standing analysis whose run has just ended well.
create or replace function hotspot_data.queue_kept_reports(this hotspot_data.run) returns void
language sql set search_path from current as $$
    select hotspot_data.queue_report(this.id, k.format, k.options, k.logo, k.id)
    from (
        select * from hotspot_data.kept_report where analysis_id = this.analysis_id and this.status = 'done'
        for key share skip locked
    ) as k
$$;
