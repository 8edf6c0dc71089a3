-- take_errand --
-- Mark it as running, and give it with the status that it had. No row, once it is closed or has ended.
update hotspot_data.errand as e set status = 'running'
from hotspot_data.errand as earlier
where e.id = %(errand_id)s and e.id = earlier.id and e.status in ('queued', 'running')
returning e.tool, e.request, earlier.status;

-- errand_parts --
-- Of the files that came with it, in their order.
select
    name,
    number
from hotspot_data.errand_part
where errand_id = %(errand_id)s
order by name, number;

-- errand_part --
-- The bytes of one.
select content from hotspot_data.errand_part
where errand_id = %(errand_id)s and name = %(name)s and number = %(number)s;

-- note_errand --
-- How far it has come. This touches no row once it is closed.
update hotspot_data.errand set stage = %(stage)s, progress = %(progress)s, messages = %(messages)s
where id = %(errand_id)s;

-- add_errand_part --
-- Of the file that it has made, whose name is empty.
insert into hotspot_data.errand_part (errand_id, name, number, content)
values (%(errand_id)s, '', %(number)s, %(content)s);

-- end_errand --
-- Its run or its load counts as its user's, and not as the worker's.
with ended as (
    update hotspot_data.errand
    set status = %(status)s, answer = %(answer)s, error = %(error)s, run_id = %(run_id)s
    where id = %(errand_id)s
    returning run_id, created_by
),

loaded as (
    update hotspot_data.load as l set created_by = ended.created_by
    from ended
    where l.id = %(load_id)s
)

update hotspot_data.run as r set created_by = ended.created_by
from ended
where r.id = ended.run_id;

-- first_run_of --
-- Of a standing analysis that has just been made.
select min(run_id) as run_id from hotspot.runs
where analysis = %(name)s;

-- newest_finished_run --
-- Of any kind.
select max(run_id) as run_id from hotspot.runs
where status = 'done';
