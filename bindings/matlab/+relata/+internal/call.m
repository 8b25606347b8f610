function value = call(request, callback)
    % Sends a request to Rust, and waits for its value. CALLBACK gives the results for a step.
    job = next_name();
    % This also runs after an error or Ctrl-C, and rolls back whatever the job has begun.
    guard = onCleanup(@() relata_core('cancel', job));
    request = relata.internal.plain(request);
    reply = relata_core('start', job, request{:});
    cause = [];
    while true
        for at = 1:numel(reply.warnings)
            warning('relata:Warning', '%s', reply.warnings{at});
        end
        switch reply.state
            case 'done'
                value = reply.value;
                return
            case 'busy'
                reply = relata_core('wait', job);
            case 'call'
                try
                    answer = relata.internal.plain(callback(reply.value));
                catch failure
                    cause = failure;
                    answer = failure.message;
                end
                reply = relata_core('answer', job, answer);
            otherwise
                raise(reply.value, cause);
        end
    end
end

function raise(fault, cause)
    if ~isempty(cause) && strcmp(fault.identifier, 'relata:Step')
        fault.stack = cause.stack;
    end
    error(fault);
end

function name = next_name()
    persistent count
    if isempty(count)
        % A step's function may clear all, and the jobs that are running must keep their names.
        mlock();
        count = 0;
    end
    count = count + 1;
    name = sprintf('%d', count);
end
