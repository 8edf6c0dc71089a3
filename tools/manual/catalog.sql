-- The functions and views of schema hotspot, with their comments, as one JSON object.
select
    (
        select json_agg(f order by f.name, f.arguments)
        from (
            select
                p.proname as name,
                pg_get_function_arguments(p.oid) as arguments,
                pg_get_function_result(p.oid) as gives,
                obj_description(p.oid, 'pg_proc') as about
            from pg_proc as p
            where p.pronamespace = 'hotspot'::regnamespace
        ) as f
    ) as callables,
    (
        select json_agg(v order by v.name)
        from (
            select
                c.relname as name,
                c.relkind = 'c' as is_type,
                coalesce(obj_description(c.oid, 'pg_class'), obj_description(c.reltype, 'pg_type')) as about,
                json_agg(
                    array[a.attname::text, format_type(a.atttypid, a.atttypmod), col_description(c.oid, a.attnum)]
                    order by a.attnum
                ) as columns
            from pg_class as c
            inner join pg_attribute as a on c.oid = a.attrelid and a.attnum > 0 and not a.attisdropped
            where c.relnamespace = 'hotspot'::regnamespace and c.relkind in ('v', 'c')
            group by c.oid
        ) as v
    ) as relations;
