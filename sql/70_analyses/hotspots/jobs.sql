-- A queued detection is three kinds of job: one plans its batches, one counts each batch, and one publishes the
-- results.

-- Queue the last step if no batch is left. The caller has locked the run, so only the last of them sees that.
create or replace function hotspot_data.advance_run(wanted integer) returns void
language plpgsql set search_path from current as $$
declare
    share real;
begin
    share := (select coalesce(avg((seconds is not null)::integer), 1) from hotspot_data.batch where run_id = wanted);
    update hotspot_data.run set progress = share / 2 where id = wanted;
    if share = 1 then
        perform hotspot_data.defer('runs', 'publish', jsonb_build_object('run_id', wanted), 2);
    end if;
end $$;

create or replace function hotspot_data.queue_batches(wanted integer) returns void
language sql set search_path from current as $$
    select hotspot_data.defer('runs', 'count', jsonb_build_object('run_id', wanted, 'number', number), 1)
    from hotspot_data.batch where run_id = wanted order by number;
    select hotspot_data.advance_run(wanted);
$$;
