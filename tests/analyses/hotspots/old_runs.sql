-- Add copies of a run to a database of release 0.2, and note how many runs' tables its upgrade has locked at the end.
do $$
declare
    model integer := (select min(run_id) from hotspot_data.result);
    made integer;
begin
    for i in 1..20 loop
        insert into hotspot_data.run (dataset_id, kind, status, queued, parameters, summary)
        select dataset_id, kind, status, queued, parameters, summary from hotspot_data.run where id = model
        returning id into made;
        execute format(
            'insert into %s select ($1::bigint << 32) + row_number() over () - 1, radius * copy, n * copy ^ 3, l, k,
                nullif(z, z * (copy - 1)), significance, p_value / copy, q_value, offset_m, time, $1, edge_id, count,
                is_hotspot, capped, event_id, category, geom
            from hotspot_data.result, generate_series(1, $3) as copy where run_id = $2',
            hotspot_data.open_results(made))
        using made, model,
            case when i = 1 then 1 + 21000 / (select count(*) from hotspot_data.result where run_id = model) else 1 end;
        perform hotspot_data.attach_results(made);
    end loop;
end $$;

create table public.locks_in_upgrade (most bigint);

create function public.note_locks() returns trigger language plpgsql as $$
begin
    insert into public.locks_in_upgrade
    select count(*) from pg_locks where pid = pg_backend_pid() and relation::regclass::text ~ 'result_\d+$'
        and relation::regclass::text !~ 'large';
    return null;
end $$;

create trigger note_locks after insert on hotspot_data.installed execute function public.note_locks();
