-- The two tests. docs/analyses/hotspots.md defines them.

-- Phi(z), by its Taylor series about 0, or by Laplace's continued fraction in the tails.
create or replace function hotspot_data.normal_cdf(z double precision) returns double precision
language plpgsql immutable strict parallel safe set search_path from current as $$
declare
    density double precision;
    term double precision := z;
    total double precision := z;
    tail double precision := abs(z);
begin
    if abs(z) > 37 or abs(z) < 1e-17 then
        return case when abs(z) < 1 then 0.5 else (z > 0)::integer end;
    end if;
    density := exp(-z * z / 2) / sqrt(2 * pi());
    if abs(z) > 3 then
        for i in reverse 60..1 loop
            tail := abs(z) + i / tail;
        end loop;
        return case when z < 0 then density / tail else 1 - density / tail end;
    end if;
    for i in 1..60 loop
        term := term * z * z / (2 * i + 1);
        exit when total + term = total;
        total := total + term;
    end loop;
    return 0.5 + density * total;
end $$;

-- ln(n!), by Stirling's series where that is exact in doubles.
create or replace function hotspot_data.ln_factorial(n double precision) returns double precision
language plpgsql immutable strict parallel safe set search_path from current as $$
begin
    if n < 30 then
        return ln(factorial(n::bigint)::float8);
    end if;
    return n * ln(n) - n + ln(2 * pi() * n) / 2 + 1 / (12 * n) - 1 / (360 * n ^ 3) + 1 / (1260 * n ^ 5);
end $$;

-- P[Binomial(trials, share) >= at_least]. It sums the side away from the mean, where terms fall quickly.
create or replace function hotspot_data.binomial_tail(at_least bigint, trials bigint, share double precision)
returns double precision
language plpgsql immutable strict parallel safe set search_path from current as $$
declare
    upper boolean := at_least > trials * share;
    k double precision := case when upper then at_least else trials - at_least + 1 end;
    p double precision := case when upper then share else 1 - share end;
    q double precision := case when upper then 1 - share else share end;
    ln_first double precision;
    term double precision := 1;
    total double precision := 1;
begin
    if at_least <= 0 or at_least > trials then
        return (at_least <= 0)::integer;
    end if;
    ln_first := hotspot_data.ln_factorial(trials) - hotspot_data.ln_factorial(k)
        - hotspot_data.ln_factorial(trials - k) + k * ln(p) + (trials - k) * ln(q);
    while k < trials and term > 1e-17 loop
        term := term * (trials - k) / (k + 1) * p / q;
        total := total + term;
        k := k + 1;
    end loop;
    -- PostgreSQL raises an error where exp() would round to 0.
    total := case when ln_first < -700 then 0 else exp(ln_first + ln(total)) end;
    return case when upper then total else 1 - total end;
end $$;

-- All but k are null where there is no test.
create or replace function hotspot_data.score(
    n bigint, l double precision, events bigint, lg double precision,
    out k double precision, out z double precision, out significance double precision,
    out p_value double precision
)
language plpgsql immutable parallel safe set search_path from current as $$
begin
    if events > 1 then
        k := n * lg / (events - 1);
    end if;
    if events > 1 and l > 0 and l < lg * (1 - 1e-10) then
        z := (k - l) / sqrt(lg * l * (1 - l / lg) / (events - 1));
        significance := hotspot_data.normal_cdf(z);
        p_value := hotspot_data.binomial_tail(n - 1, events - 1, l / lg);
    end if;
end $$;
