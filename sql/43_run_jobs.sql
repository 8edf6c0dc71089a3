-- How a run of any kind begins, and how workers share its replicates.
--
-- A job `study` asks the method what it wants simulated, and queues a job `simulate` for each share of that.
-- The last of those queues `study` again, which asks for more or stores the results.

create or replace function hotspot_data.check_whole(
    what text, given numeric, least_value bigint, most_value bigint
) returns void
language sql set search_path from current as $$
    select hotspot_data.refuse(
        format('The %s cannot be %s.', what, coalesce(given::text, 'null')),
        format('Give %s to %s.', least_value, most_value))
    where given is null or given not between least_value and most_value
$$;

create or replace function hotspot_data.check_choice(what text, given text, choices text[]) returns void
language sql set search_path from current as $$
    select hotspot_data.refuse(
        format('There is no %s %L.', what, given), format('Use one of: %s.', array_to_string(choices, ', ')))
    where given is null or not given = any(choices)
$$;

create or replace function hotspot_data.check_replicates(given jsonb, least_replicates integer) returns void
language sql set search_path from current as $$
    select hotspot_data.check_whole('number of replicates', (given ->> 'replicates')::numeric, least_replicates, 99999),
        hotspot_data.check_whole('seed', (given ->> 'seed')::numeric, 0, 9007199254740992),
        hotspot_data.check_significance((given ->> 'significance')::float8)
$$;

-- A kind's parameters with their defaults filled in, by its function hotspot_data.checked_KIND.
create or replace function hotspot_data.checked(kind text, given jsonb) returns jsonb
language plpgsql set search_path from current as $$
begin
    execute format('select hotspot_data.%I($1)', 'checked_' || kind) into given using jsonb_strip_nulls(given);
    return given;
end $$;

create or replace function hotspot_data.new_study(
    dataset text, kind text, given jsonb, since timestamptz, before timestamptz, categories text[], queued boolean,
    its_condition text default null, its_within text default null, its_boundary geometry default null
) returns integer
language plpgsql security definer set search_path from current as $$
declare
    made integer := hotspot_data.new_run(
        dataset, kind, hotspot_data.checked(kind, hotspot_data.fitted(dataset, kind, given)), since, before, categories,
        queued);
begin
    update hotspot_data.run
    set condition = its_condition, within = its_within, boundary = hotspot_data.boundary_of(its_within, its_boundary)
    where id = made and num_nonnulls(its_condition, its_within) > 0;
    if queued then
        perform hotspot_data.queue_run(made, kind);
    end if;
    return made;
end $$;

-- Two shares of each part for every worker, but none under 25 replicates. The caller has locked the run.
create or replace function hotspot_data.share_out(wanted integer, parts integer[], total integer) returns void
language sql set search_path from current as $$
    with shares as (
        insert into hotspot_data.simulation (run_id, part, first_number, replicates)
        select wanted, part, first_number, least(size, total - first_number)
        from (select greatest(ceil(total / 2.0 / greatest(count(*), 2))::integer, 25) as size from hotspot.workers) as w,
            unnest(parts) as part, generate_series(0, total - 1, size) as first_number
        where not exists (select from hotspot_data.simulation where run_id = wanted and simulation.part = any(parts))
        returning run_id, part, first_number
    )
    select hotspot_data.defer('runs', 'simulate', to_jsonb(shares), 1) from shares
$$;

-- Store a share. The caller has locked the run, so only the last of them sees that none is left.
create or replace function hotspot_data.finish_share(wanted integer, its_part integer, number integer, found bytea)
returns void
language sql set search_path from current as $$
    with stored as (
        update hotspot_data.simulation set outcome = found
        where (run_id, part, first_number) = (wanted, its_part, number) and outcome is null
        returning 1
    ),
    state as (
        select (count(outcome) + 1.0) / count(*) as done from hotspot_data.simulation where run_id = wanted
    ),
    noted as (
        update hotspot_data.run set progress = greatest(progress, 0.9 * done) from stored, state where id = wanted
    )
    select hotspot_data.defer('runs', 'study', jsonb_build_object('run_id', wanted), 2)
    from stored, state where done = 1
$$;

-- The parameters of a finished run, which must be of this kind and have `same` among them.
create or replace function hotspot_data.earlier_run(wanted jsonb, its_kind text, same jsonb, remedy text)
returns jsonb
language plpgsql stable set search_path from current as $$
declare
    found_parameters jsonb := (
        select parameters from hotspot.runs
        where run_id = wanted::numeric and kind = its_kind and status = 'done'
            and parameters || jsonb_build_object('dataset', dataset) @> same);
begin
    perform hotspot_data.refuse(
        format('Run %s is no finished run of %s on %L.', wanted, its_kind, coalesce(same ->> 'areas', same ->> 'dataset')),
        remedy)
    where found_parameters is null;
    return found_parameters;
end $$;
