-- How a detection of hotspots is asked for: once, or as a standing analysis.

create or replace function hotspot_data.checked_hotspots(given jsonb) returns jsonb
language plpgsql set search_path from current as $$
declare
    radius double precision := (given ->> 'radius')::double precision;
    significance double precision := (given ->> 'significance')::double precision;
    test text := given ->> 'test';
    fdr boolean := (given ->> 'fdr')::boolean;
    method text := given ->> 'method';
    min_radius double precision := (given ->> 'min_radius')::double precision;
    max_radius double precision := (given ->> 'max_radius')::double precision;
    keep_all boolean := (given ->> 'keep_all')::boolean;
    null_model text := coalesce(given ->> 'null_model', 'uniform');
    methods text[] := case
        when radius is null then array['ah-ibt', 'exact', 'ladder'] else array['ibt', 'bbt', 'gt', 'sql']
    end;
begin
    perform hotspot_data.check_significance(significance);
    perform hotspot_data.check_choice('null model', null_model, array['uniform', 'junctions']);
    method := coalesce(method, case when radius is null and null_model = 'junctions' then 'ladder' end, methods[1]);
    if not method = any(methods) then
        perform hotspot_data.refuse(
            format(
                'There is no method %L %s a radius.', method, case when radius is null then 'without' else 'with' end),
            'With a radius, use ibt, bbt, gt or sql. Without one, use ah-ibt or exact, or ladder.');
    elsif null_model = 'junctions' and method in ('ah-ibt', 'exact', 'sql') then
        perform hotspot_data.refuse(
            format('The method %s knows only the uniform null.', method), 'Leave out --method.');
    end if;
    test := coalesce(test, case when fdr or method = 'ladder' then 'exact' else 'normal' end);
    if test not in ('normal', 'exact') then
        perform hotspot_data.refuse(format('There is no test %L.', test), 'Use normal or exact.');
    elsif fdr and test = 'normal' then
        perform hotspot_data.refuse(
            'The false discovery rate adjusts the exact test, not the normal one.',
            'Choose the exact test, or leave the test out.');
    end if;
    if radius is null then
        max_radius := coalesce(max_radius, 2000);
        min_radius := coalesce(min_radius, 0);
        perform hotspot_data.check_metres('greatest radius', max_radius);
        perform hotspot_data.check_metres('least radius', min_radius, 0, max_radius);
        perform hotspot_data.refuse(
            format('No rung of the ladder lies from %s to %s m.', min_radius, max_radius),
            'Its rungs are 25, 35.4, 50, 70.7, 100 m and so on. Widen the bounds, or give a radius.')
        where method = 'ladder' and not exists (
            select from generate_series(0, 39) as rung
            where 25 * 2 ^ (rung / 2.0)::float8 between min_radius - 1e-6 and max_radius + 1e-6);
    elsif num_nonnulls(min_radius, max_radius) > 0 then
        perform hotspot_data.refuse(
            'A least and a greatest radius bound the search for one, yet a radius is given.',
            'Give either the radius or its bounds.');
    else
        perform hotspot_data.check_metres('radius', radius);
    end if;
    if given ? 'top' then
        perform hotspot_data.check_whole('number of zones', (given ->> 'top')::numeric, 1, 10000000);
    end if;
    return jsonb_strip_nulls(jsonb_build_object(
        'method', method, 'radius', radius, 'min_radius', min_radius, 'max_radius', max_radius,
        'significance', significance, 'test', test, 'fdr', fdr is true, 'keep_all', keep_all is true,
        'null_model', nullif(null_model, 'uniform'), 'top', (given ->> 'top')::numeric::integer));
end $$;

create or replace function hotspot.detect(
    dataset text, radius double precision default null, significance double precision default 0.95,
    test text default null, fdr boolean default false, method text default null,
    min_radius double precision default null, max_radius double precision default null,
    since timestamptz default null, before timestamptz default null, categories text[] default null,
    keep_all boolean default false,
    condition text default null, within text default null, null_model text default 'uniform',
    top integer default null
) returns integer
language sql security definer set search_path from current as $$
    select hotspot_data.new_study(
        coalesce(dataset, ''), 'hotspots', to_jsonb(given), since, before, categories, true, condition, within)
    from (select radius, significance, test, fdr, method, min_radius, max_radius, keep_all, null_model, top) as given
$$;
comment on function hotspot.detect is
'Queue a run for the workers, when your transaction commits, and give its id. Follow it in hotspot.runs.';

create or replace function hotspot.create_analysis(
    name text, dataset text, radius double precision default null, significance double precision default 0.95,
    test text default null, fdr boolean default false, method text default null,
    min_radius double precision default null, max_radius double precision default null,
    last_days integer default null, categories text[] default null, keep_all boolean default false,
    keep_runs integer default 7,
    condition text default null, within text default null, null_model text default 'uniform',
    top integer default null
) returns hotspot.analyses
language sql set search_path from current as $$
    select hotspot_data.new_analysis(
        name, dataset, 'hotspots', hotspot_data.checked('hotspots', to_jsonb(given)), last_days, categories, keep_runs,
        condition, within)
    from (select radius, significance, test, fdr, method, min_radius, max_radius, keep_all, null_model, top) as given
$$;
comment on function hotspot.create_analysis is
'Make an analysis that workers keep current, with layers such as NAME_zones in schema hotspot_layers.';
