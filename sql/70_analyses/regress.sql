-- Geographically weighted regression, on areas or on the sites of a ranking.

create or replace view hotspot.local_fits as
select
    f.fid,
    f.run_id,
    f.place_id,
    f.name,
    f.observed,
    f.predicted,
    f.observed - f.predicted as residual,
    f.local_r2,
    f.condition_number,
    f.inflation,
    r.summary ->> 'mapped' as term,
    f.coefficient,
    f.t_value,
    f.link,
    f.left_out,
    f.terms,
    f.geom
from hotspot_data.local_fit as f
inner join hotspot_data.run as r on f.run_id = r.id;
comment on view hotspot.local_fits is
'Each area or site of a regression, with the coefficient of the term that maps show. Key: fid.';

create or replace view hotspot.local_coefficients as
select
    f.fid * 100 + t.position as fid,
    f.run_id,
    f.place_id,
    f.name,
    t.term,
    (f.terms ->> ('b_' || t.term))::double precision as coefficient,
    (f.terms ->> ('se_' || t.term))::double precision as standard_error,
    (f.terms ->> ('t_' || t.term))::double precision as t_value,
    (f.terms ->> ('significant_' || t.term))::boolean as is_significant
from hotspot_data.local_fit as f
inner join hotspot_data.regression_term as t on f.run_id = t.run_id;
comment on view hotspot.local_coefficients is
'A row for each place and term of a regression. is_significant allows for the many tests. Key: fid.';

create or replace view hotspot.regression_terms as
select
    fid,
    run_id,
    term,
    global_coefficient,
    global_error,
    constant,
    constant_low,
    constant_high,
    low,
    median,
    high,
    bandwidth,
    trace,
    critical_t,
    positive,
    negative,
    p_varies,
    varies
from hotspot_data.regression_term;
comment on view hotspot.regression_terms is
'Each term of a regression: its global coefficient, the range of its local ones, and whether it varies. Key: fid.';

create or replace view hotspot_data.tile_local_fits as
select
    run_id,
    geom,
    left(name, 60) as name,
    left(term, 60) as term,
    link,
    left(left_out, 100) as left_out,
    coefficient,
    t_value,
    observed,
    predicted,
    local_r2,
    -coalesce(abs(t_value), 0) as priority
from hotspot.local_fits;

-- The dataset whose events a term counts, unless the areas have a column of that name.
create or replace function hotspot_data.dataset_of_term(term text, areas text) returns text
language sql stable set search_path from current as $$
    select d.name
    from hotspot_data.dataset as d, regexp_replace(term, '^\s*(?:log|ln)\s*\(\s*(.*\S)\s*\)\s*$', '\1', 'i') as bare
    where lower(d.name) = lower(trim(bare)) and not exists (
        select from hotspot_data.area_set as s, unnest(s.columns) as own where s.name = areas and own = trim(bare))
    order by d.name = trim(bare) desc limit 1
$$;

create or replace function hotspot_data.checked_regress(given jsonb) returns jsonb
language plpgsql set search_path from current as $$
declare
    is_gwr boolean := given ->> 'model' = 'gwr';
    is_fixed boolean := coalesce((given ->> 'fixed')::boolean, false);
    is_count boolean := given ? 'offset' or (
        is_gwr and given ->> 'y' !~ '\(' and hotspot_data.dataset_of_term(given ->> 'y', given ->> 'areas') is not null);
begin
    given := jsonb_build_object('family', case when is_count then 'poisson' else 'gaussian' end, 'fixed', is_fixed) || given;
    perform hotspot_data.check_choice('model', given ->> 'model', array['gwr', 'mgwr', 'agwr']),
        hotspot_data.check_choice('family', given ->> 'family', array['gaussian', 'poisson']),
        hotspot_data.check_choice('kernel', given ->> 'kernel', array['bisquare', 'gaussian', 'exponential']),
        hotspot_data.check_choice('criterion', coalesce(given ->> 'criterion', 'aicc'), array['aicc', 'cv']),
        hotspot_data.check_choice(
            'way to combine', coalesce(given ->> 'combine', 'none'), array['pipeline', 'ensemble', 'none']),
        hotspot_data.check_significance((given ->> 'significance')::float8),
        hotspot_data.check_whole('seed', (given ->> 'seed')::numeric, 0, 9007199254740992);
    if given ? 'areas' = given ? 'sites' then
        perform hotspot_data.refuse(
            'A regression is on areas, or on the sites of a ranking.', 'Give either AREAS or --sites RUN.');
    elsif given ? 'sites' and given ?| array['counts', 'coordinates'] then
        perform hotspot_data.refuse('--counts and --coordinates are for areas.', 'Leave them out with --sites.');
    elsif not given ?& array['y', 'x'] or given -> 'x' = '[]'
        or jsonb_path_exists(given, 'strict $.x[*] ? (@.type() != "string")') then
        perform hotspot_data.refuse('A regression needs a value and its terms.', 'Name them with --y and --x.');
    elsif given ? 'offset' and given ->> 'family' = 'gaussian' then
        perform hotspot_data.refuse('An offset is for counts.', 'Leave it out, or use --family poisson.');
    elsif given ->> 'family' = 'poisson' and not is_gwr then
        perform hotspot_data.refuse(
            'Only --model gwr has the Poisson family and an offset.', 'Use that, or explain a rate or its logarithm.');
    elsif given ? 'combine' and given ->> 'model' <> 'agwr' then
        perform hotspot_data.refuse('Only --model agwr has a forest to combine.', 'Use that, or leave out --combine.');
    elsif given ? 'criterion' and (given ->> 'model' = 'agwr' or given ? 'bandwidth') then
        perform hotspot_data.refuse('--criterion is for the search of gwr and mgwr.', 'Leave it out.');
    elsif is_gwr and jsonb_array_length(given -> 'bandwidth') > 1 then
        perform hotspot_data.refuse('--model gwr has one bandwidth.', 'Give one number, or use --model mgwr.');
    end if;
    perform hotspot_data.refuse(
        format('The bandwidth cannot be %s.', coalesce(width, 'null')),
        case when is_fixed then 'Give 1 to 100,000,000 metres.'
            else 'Give a whole number of neighbours from 2 up, or add --fixed if you mean metres.' end)
    from jsonb_array_elements_text(given -> 'bandwidth') as width
    where (width::numeric between 1 and 1e8 and (is_fixed or width::numeric >= 2 and width::numeric % 1 = 0)) is not true;
    if given ? 'areas' then
        perform hotspot_data.area_set_named(given ->> 'areas');
        perform hotspot_data.earlier_run(
            given -> 'counts', 'count', jsonb_build_object('areas', given -> 'areas'), 'Name a run of `count`.')
        where given ? 'counts';
    end if;
    return given;
end $$;

-- Counting events in areas follows no street.
create or replace function hotspot_data.planar_regress(given jsonb) returns jsonb
language sql immutable set search_path from current as $$
    select given
$$;

-- A run is of the dataset of its ranking or its count, whose filters it takes, or else of the first that it names.
create or replace function hotspot_data.new_regression(given jsonb, queued boolean) returns integer
language plpgsql set search_path from current as $$
declare
    earlier hotspot_data.run;
    dataset text;
begin
    given := hotspot_data.checked('regress', given);
    select * into earlier from hotspot_data.run
    where id = coalesce(given ->> 'sites', given ->> 'counts')::numeric and status = 'done';
    if given ? 'sites' and earlier.kind is distinct from 'rank' then
        perform hotspot_data.refuse(
            format('Run %s is no finished ranking.', given -> 'sites'), 'Give --sites the number of a run of `rank`.');
    end if;
    select named into dataset
    from jsonb_array_elements_text(jsonb_build_array(given -> 'y') || (given -> 'x')) with ordinality as t (term, number),
        hotspot_data.dataset_of_term(term, given ->> 'areas') as named
    where named is not null order by number limit 1;
    return hotspot_data.new_study(
        coalesce((select name from hotspot_data.dataset where id = earlier.dataset_id), dataset), 'regress', given,
        earlier.since, earlier.before, earlier.categories, queued, earlier.condition, earlier.within, earlier.boundary);
end $$;

create or replace function hotspot.regress(
    areas text, y text, x text[], model text default 'gwr', family text default null, "offset" text default null,
    bandwidth double precision[] default null, fixed boolean default false, kernel text default 'bisquare',
    criterion text default null, combine text default null, sites integer default null, counts integer default null,
    coordinates text default null, mapped text default null, significance double precision default 0.95,
    seed bigint default 0
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_regression(to_jsonb(given), true)
    from (
        select areas, y, x, model, family, "offset", bandwidth, fixed, kernel, criterion, combine, sites, counts,
            coordinates, mapped, significance, seed
    ) as given
$$;
comment on function hotspot.regress is
'Queue a weighted regression, and give its run_id. With sites, areas is null. See hotspot.local_fits.';
